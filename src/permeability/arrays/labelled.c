/* Arrays that each stand under a name, under one of MODFLOW's control lines, or under both. */
#include "formats.h"
#include "permeability/common/names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef enum { NO_CONTROL, CONSTANT, INTERNAL, OPEN_CLOSE, EXTERNAL } control_kind;

typedef struct {
    control_kind kind;
    hmg_span line;
    double factor;      /* or the constant */
    hmg_span file;      /* for OPEN_CLOSE */
    const char *format; /* at the bracket of a Fortran format; or NULL */
    hmg_span label;     /* the first word of a comment, where FloPy names the array */
    bool is_damaged;
} control;

static hmg_span take_word(hmg_span *rest)
{
    while (rest->begin < rest->end && strchr(" \t,;", *rest->begin))
        rest->begin++;
    const char *begin = rest->begin;
    const bool is_quoted = begin < rest->end && (*begin == '\'' || *begin == '"');
    const char *end = begin + is_quoted;
    while (end < rest->end &&
           (is_quoted ? *end != *begin : !strchr(" \t,;", *end) && (end == begin || *end != '(')))
        end++;
    rest->begin = end + (is_quoted && end < rest->end);
    return (hmg_span){begin + is_quoted, end};
}

/* MODFLOW 6 writes "INTERNAL FACTOR 2 IPRN 0" and MODFLOW-2005 "INTERNAL 2 (FREE) 0". The fixed form has a
 * unit number for its first word, which is 0 for a constant. */
static control read_control(hmg_span line)
{
    static const char *const kinds[] = {"CONSTANT", "INTERNAL", "OPEN/CLOSE", "EXTERNAL", NULL};
    const char *hash = memchr(line.begin, '#', (size_t)(line.end - line.begin));
    hmg_span rest = {line.begin, hash ? hash : line.end}, comment = {hash ? hash + 1 : line.end, line.end};
    control c = {.line = line, .factor = 1, .label = take_word(&comment)};
    c.format = memchr(rest.begin, '(', (size_t)(rest.end - rest.begin));
    const hmg_span first = take_word(&rest);
    control_kind kind = (control_kind)(hmg_find_word(first, kinds) + 1);
    int64_t unit = 0;
    const bool is_fixed = c.format && hmg_parse_integer(first, &unit);
    if (is_fixed)
        kind = unit == 0 ? CONSTANT : unit > 0 ? INTERNAL : EXTERNAL;
    if (kind == OPEN_CLOSE || (kind == EXTERNAL && !is_fixed))
        c.file = take_word(&rest);
    hmg_span word = take_word(&rest);
    const bool has_options = hmg_is_word(word, "FACTOR") || hmg_is_word(word, "IPRN");
    if (hmg_is_word(word, "IPRN")) {
        take_word(&rest);
        word = take_word(&rest);
    }
    const bool names_factor = hmg_is_word(word, "FACTOR");
    word = names_factor ? take_word(&rest) : word;
    double factor = 1;
    const bool has_factor = hmg_parse_real(word, &factor);
    c.is_damaged = has_factor ? word.end[0] == ',' && hmg_is_digit(word.end[1]) : names_factor;
    c.factor =
        has_factor && (factor != 0 || kind == CONSTANT) ? factor : 1; /* MODFLOW ignores a factor of 0 */

    /* A title may start with the same words, but hardly in capitals. */
    const hmg_span next = take_word(&rest);
    const bool in_capitals = kind != NO_CONTROL && first.begin[1] < 'a';
    if (is_fixed ? has_factor && next.begin == c.format
                 : kind == OPEN_CLOSE || has_options ||
                       (has_factor && (in_capitals || hmg_is_empty(next) || next.begin == c.format)) ||
                       (kind == INTERNAL && in_capitals && (hmg_is_empty(word) || word.begin == c.format)))
        c.kind = kind;
    return c;
}

/* The direction, if the line holds only a name for K. */
static hmg_role read_label(hmg_span line)
{
    if (hmg_is_digit(line.begin[strspn(line.begin, " \t")]))
        return HMG_UNKNOWN;
    line = hmg_trim(hmg_uncomment(line));
    while (line.end > line.begin && strchr(",;:", line.end[-1]))
        line.end--;
    if (line.end - line.begin > 7 && strncasecmp(line.end - 7, "LAYERED", 7) == 0)
        line.end -= 7;
    if (hmg_is_empty(line))
        return HMG_UNKNOWN;
    const hmg_name name = hmg_read_name(line);
    const bool is_plain = name.logarithm == HMG_NO_LOG && !hmg_has_factor(name.unit);
    return name.role <= HMG_K_ANY && is_plain ? name.role : HMG_UNKNOWN;
}

/* At the first control line, or the name above it; else at the first name, if others follow among the values.
 * At the end if there is neither, or if the names are only comments on blocks in their usual order. */
static hmg_scanner find_start(hmg_scanner lines)
{
    const char *values = hmg_skip_titles(lines).at, *label = NULL;
    hmg_role last = HMG_UNKNOWN;
    while (*lines.at && (lines.at <= values || last <= HMG_KZ)) {
        const hmg_span line = hmg_scanner_take_line(&lines);
        const hmg_role role = read_label(line);
        if (line.begin <= values && read_control(line).kind != NO_CONTROL) {
            lines.at = label ? label : line.begin;
            return lines;
        }
        if (line.begin < values && role != HMG_UNKNOWN) {
            label = line.begin;
            last = role;
        } else if (role <= HMG_KZ && role != last) {
            if (role != last + 1 || !hmg_starts_comment(hmg_trim(line).begin)) {
                lines.at = label ? label : line.begin;
                return lines;
            }
            last = role;
        }
    }
    lines.at = lines.text.end;
    return lines;
}

bool hmg_is_arrays(hmg_scanner top)
{
    return *find_start(top).at != '\0';
}

typedef struct {
    hmg_reading *r;
    hmg_scanner lines;
    int direction;       /* of the array in hand */
    hmg_offset count[3]; /* values so far */
    int pieces[3];       /* layers, or whole arrays */
    bool is_constant[3]; /* the last piece was */
    bool is_modflow;
} reader;

/* In a format such as 10F6.2, Fortran reads 125 as 1.25. */
static bool implies_decimals(const control *c, hmg_scanner values)
{
    const char *letter = c->format ? c->format + strcspn(c->format, "FEGfeg)\n") : "";
    if (!hmg_is_letter(*letter))
        return false;
    char *end = NULL;
    const long width = strtol(letter + 1, &end, 10);
    const size_t length = strcspn(values.at, "\n");
    return width > 0 && *end == '.' && end[1] > '0' && end[1] <= '9' && length > 0 &&
           length % (size_t)width == 0 && !memchr(values.at, '.', length);
}

/* Line by line, since a name may stand behind a comment's mark, and a control line may start with a number.
 */
static hmg_status read_values(reader *a, hmg_scanner *lines, double factor)
{
    hmg_reading *r = a->r;
    const hmg_offset boxes = r->field->num_boxes;
    hmg_offset *count = &a->count[a->direction];
    while (*lines->at) {
        hmg_scanner ahead = *lines, row = *lines;
        const hmg_span line = hmg_scanner_take_line(&ahead);
        if (read_label(line) != HMG_UNKNOWN || read_control(line).kind != NO_CONTROL)
            break;
        *lines = ahead;
        if (hmg_is_empty(hmg_scanner_take_on_line(&(hmg_scanner){row.path, row.text, row.at})))
            continue;
        const hmg_offset filled = HMG_MIN(*count, boxes);
        hmg_value_list list = {.values = r->field->along[a->direction] + filled, .capacity = boxes - filled};
        row.text.end = line.end;
        HMG_TRY(hmg_scan_values(&row, '.', &list, r->error));
        if (row.at < line.end) {
            row.text = lines->text;
            return hmg_refuse_value(&row, r->error);
        }
        for (hmg_offset i = 0; i < HMG_MIN(list.count, list.capacity); i++)
            list.values[i] = hmg_is_nodata(r, list.values[i]) ? 0 : list.values[i] * factor;
        *count += list.count;
    }
    return HMG_OK;
}

static hmg_status read_piece(reader *a, const control *c)
{
    hmg_reading *r = a->r;
    hmg_permeability *field = r->field;
    const int d = a->direction;
    const char *cause = NULL;
    if (c->kind == EXTERNAL || (c->format && strncasecmp(c->format, "(BINARY", 7) == 0))
        cause = "points to a unit number or to binary values: write the array as text, under INTERNAL";
    else if (c->is_damaged || c->factor < 0)
        cause = "needs a factor that is not negative, with a decimal point";
    else if (c->kind == INTERNAL && implies_decimals(c, a->lines))
        cause = "has a format that implies decimals which the values lack: write the points, or (FREE)";
    if (cause)
        return hmg_scanner_refuse(&a->lines, c->line.begin, r->error, "'%.*s' %s",
                                  HMG_SHOW(hmg_trim(c->line)), cause);
    if (!field->along[d])
        HMG_NEW(r->arena, field->along[d], field->num_boxes, r->error);
    a->pieces[d]++;
    a->is_constant[d] = c->kind == CONSTANT;
    a->is_modflow |= c->kind != NO_CONTROL;
    const hmg_offset layer = field->dims[0] * field->dims[1], before = a->count[d];
    if (c->kind == CONSTANT) {
        a->count[d] += layer;
        for (hmg_offset box = before; box < HMG_MIN(a->count[d], field->num_boxes); box++)
            field->along[d][box] = c->factor;
        return HMG_OK;
    }
    HMG_SCRATCH(scratch);
    hmg_scanner other = {.at = ""};
    if (c->kind == OPEN_CLOSE)
        HMG_TRY(hmg_open_include(r, &scratch, c->file, &a->lines, c->line.begin, &other));
    HMG_TRY(read_values(a, c->kind == OPEN_CLOSE ? &other : &a->lines, c->factor));
    if (*other.at)
        return hmg_scanner_refuse(&other, other.at, r->error,
                                  "a file that OPEN/CLOSE names holds only values");
    const hmg_phrase dims = hmg_describe_dims(field->num_dims, field->dims);
    if (a->count[d] == before || a->count[d] % layer != 0)
        return hmg_scanner_refuse(&a->lines, c->line.begin, r->error,
                                  "this array holds %lld values, but a layer of a %s grid has %lld; give the "
                                  "file's grid with -kappa_dims, and write decimal points",
                                  (long long)(a->count[d] - before), dims.text, (long long)layer);
    return HMG_OK;
}

static int direction_of(hmg_role role)
{
    return role <= HMG_KZ ? (int)role : 0;
}

static hmg_status read_next(reader *a)
{
    static const char *const others[] = {"hani", "vka",      "vani",   "vkcb", "vcont", "ss",
                                         "sy",   "ibound",   "strt",   "top",  "botm",  "delr",
                                         "delc", "porosity", "wetdry", NULL};
    hmg_scanner row = a->lines;
    const hmg_span line = hmg_scanner_take_line(&a->lines);
    const control c = read_control(line);
    const hmg_role role = read_label(c.kind == NO_CONTROL ? line : c.label);
    a->direction = role == HMG_UNKNOWN ? a->direction : direction_of(role);
    if (c.kind != NO_CONTROL && hmg_find_word(c.label, others) != HMG_NONE)
        return hmg_scanner_refuse(
            &row, line.begin, a->r->error,
            "the array %.*s is not K, or may be a ratio: keep those of K, named hk and vk",
            HMG_SHOW(c.label));
    if (c.kind != NO_CONTROL)
        return read_piece(a, &c);
    if (role != HMG_UNKNOWN ||
        hmg_is_empty(hmg_scanner_take_on_line(&(hmg_scanner){row.path, row.text, row.at})))
        return HMG_OK;
    a->lines = row;
    return read_piece(a, &(control){.line = line, .factor = 1});
}

static hmg_status finish_array(const reader *a, int d)
{
    const hmg_permeability *field = a->r->field;
    const bool fills_all = a->pieces[d] == 1 && a->is_constant[d];
    for (hmg_offset box = 1; fills_all && box < field->num_boxes; box++)
        field->along[d][box] = field->along[d][0];
    const hmg_phrase dims = hmg_describe_dims(field->num_dims, field->dims);
    HMG_CHECK(fills_all || a->count[d] == field->num_boxes, a->r->error, HMG_BAD_INPUT,
              "%s holds %lld values of k%c, but a %s grid needs %lld; give the file's grid with -kappa_dims, "
              "or put each direction's name on a line above it",
              a->lines.path, (long long)a->count[d], "xyz"[d], dims.text, (long long)field->num_boxes);
    if (a->is_modflow)
        hmg_flip_rows(field, field->num_boxes, field->along[d]);
    return HMG_OK;
}

hmg_status hmg_read_arrays(hmg_reading *r)
{
    hmg_permeability *field = r->field;
    reader a = {.r = r, .lines = find_start(r->top)};
    for (hmg_scanner titles = r->top; titles.at < a.lines.at; hmg_scanner_take_line(&titles))
        if (hmg_is_word(hmg_scanner_take_on_line(&titles), "BEGIN"))
            return hmg_scanner_refuse(
                &titles, titles.at, r->error,
                "this is a whole MODFLOW package, whose options may change K: keep only "
                "the arrays K, K22 and K33");
    hmg_title_notes notes;
    HMG_TRY(hmg_interpret_titles(r, (hmg_span){r->top.at, a.lines.at}, &notes));
    HMG_TRY(notes.names_axes ? hmg_adopt_dims(r, notes.dims, &r->top, notes.dims_at) : hmg_require_dims(r));
    while (*a.lines.at)
        HMG_TRY(read_next(&a));
    for (int d = 0; d < 3; d++)
        if (field->along[d])
            HMG_TRY(finish_array(&a, d));
    if (a.is_modflow && field->along[2] && !field->along[1]) /* K22 is K unless it is given */
        field->along[1] = field->along[0];
    field->is_pair = field->num_dims == 2;
    HMG_SET_LAYOUT(r, "%s", a.is_modflow ? "MODFLOW arrays, north row first" : "named blocks");
    return HMG_OK;
}
