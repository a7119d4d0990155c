/* An Eclipse deck or include, keyword by keyword and file by file. A slash closes each array and each record,
 * and the rest of its line is a comment. */
#include "eclipse.h"
#include "deck.h"

#include <string.h>

enum { MOST_ALIASES = 100 };

typedef struct {
    hmg_deck deck;
    bool in_runspec, has_ended;
    int depth;
    hmg_span open[HMG_MAX_INCLUDE_DEPTH + 1]; /* [depth + 1] the texts that are being read */
    int num_aliases;
    const char *aliases[MOST_ALIASES][2]; /* of PATHS: a name, and its folder */
} reader;

/* One that ends a record, unlike that in m/s. */
static bool has_closing_slash(hmg_scanner line)
{
    for (hmg_span token; token = hmg_scanner_take_on_line(&line), !hmg_is_empty(token);)
        if (*token.begin == '/' && !(hmg_is_letter(token.begin[1]) && token.begin > line.text.begin &&
                                     hmg_is_letter(token.begin[-1])))
            return true;
    return false;
}

/* Text after a keyword is a comment, unless it is the keyword's data. */
static bool has_data_on_line(hmg_scanner line, hmg_keyword keyword)
{
    hmg_scanner ahead = line;
    const hmg_span first = hmg_scanner_take_on_line(&ahead);
    bool only_values = !hmg_is_empty(first);
    for (hmg_span token = first; !hmg_is_empty(token) && only_values;
         token = hmg_scanner_take_on_line(&ahead))
        only_values = hmg_is_value(token) || token.end[-1] == '*';
    const bool takes_words = keyword > HMG_DZV && keyword != HMG_DIMENS && keyword != HMG_BOX;
    const bool is_operation = keyword >= HMG_COPY && keyword <= HMG_MAXVALUE;
    ahead = line;
    hmg_scanner_take_on_line(&ahead);
    const hmg_span second = hmg_scanner_take_on_line(&ahead);
    if (is_operation && hmg_classify_keyword(first) != HMG_UNSUPPORTED &&
        (hmg_is_value(second) || hmg_classify_keyword(second) != HMG_UNSUPPORTED))
        return true;
    if (keyword == HMG_HARMLESS_BARE || keyword == HMG_ENDBOX || (keyword >= HMG_SKIP && keyword <= HMG_END))
        return hmg_classify_keyword(first) <= HMG_MAXVALUE && keyword != HMG_TITLE && has_closing_slash(line);
    return only_values ||
           (has_closing_slash(line) && (!hmg_is_letter(*first.begin) || (takes_words && !is_operation)));
}

/* As "Copy" does in "Copy of layer 3": it has a capital and then small letters, and more follows it. */
static bool starts_sentence(hmg_span word, hmg_scanner rest)
{
    return word.end - word.begin > 1 && word.begin[0] < 'a' && word.begin[1] >= 'a' &&
           hmg_classify_keyword(word) > HMG_PERMZ && !hmg_is_empty(hmg_scanner_take_on_line(&rest));
}

/* A title or a heading may start with a keyword too, but no slash closes what follows it. */
bool hmg_is_eclipse(hmg_scanner top)
{
    if (!hmg_span_find(top.text, '/') && !hmg_span_find(top.text, 'P') && !hmg_span_find(top.text, 'p'))
        return false;
    const bool has_slash = hmg_span_find(top.text, '/') != NULL;
    bool has_keyword = false, is_cut_short = false;
    for (; *top.at; hmg_scanner_take_line(&top)) {
        if (!has_keyword && hmg_is_digit(top.at[strspn(top.at, " \t")]))
            continue;
        hmg_scanner line = top;
        const hmg_span word = hmg_scanner_take_on_line(&line);
        const hmg_keyword keyword = hmg_classify_keyword(word);
        const bool is_telling =
            (keyword <= HMG_INCLUDE || keyword == HMG_CORNER_POINTS || keyword == HMG_RUNSPEC) &&
            !starts_sentence(word, line);
        if (has_slash && (has_keyword || (is_telling && has_data_on_line(line, keyword))) &&
            has_closing_slash(top))
            return true;
        has_keyword |= is_telling;
        if (keyword > HMG_PERMZ || is_cut_short || !hmg_is_empty(hmg_scanner_take_on_line(&line)))
            continue;
        hmg_scanner_skip(&line); /* one value a line is a column under its heading */
        const hmg_span value = hmg_scanner_take_on_line(&line);
        const bool is_column = hmg_is_value(value) &&
                               !memchr(value.begin, '*', (size_t)(value.end - value.begin)) &&
                               (*value.end == ',' || hmg_is_empty(hmg_scanner_take_on_line(&line)));
        is_cut_short = !is_column;
    }
    return is_cut_short;
}

/* ---- Keywords that are passed over ---- */

static hmg_status skip_record(hmg_deck *deck, bool must_be_one)
{
    for (;;) {
        const hmg_span token = hmg_deck_take(deck);
        if (hmg_deck_is_cut_short(deck, token))
            return hmg_deck_refuse_unclosed(deck);
        if (*token.begin == '/')
            return HMG_OK;
        const char *star = must_be_one ? memchr(token.begin, '*', (size_t)(token.end - token.begin)) : NULL;
        const hmg_span given = {star ? star + 1 : token.begin, token.end};
        double value = 1;
        if (must_be_one && !hmg_is_empty(given) && (!hmg_parse_real(given, &value) || value != 1))
            return HMG_DECK_REFUSE(
                deck, token.begin,
                "the keyword %.*s has a multiplier of %.*s, which acts on faces and has no "
                "counterpart in K; only 1 is supported",
                HMG_SHOW(deck->keyword), HMG_SHOW(given));
    }
}

/* A name in quotes, or up to a space. It may hold slashes. Empty at the slash that closes a record. */
static hmg_span take_name(hmg_scanner *scanner)
{
    hmg_scanner_skip(scanner);
    const char *begin = scanner->at, quote[] = {begin > scanner->text.begin ? begin[-1] : '\0', '\n', '\0'};
    const bool is_quoted = quote[0] == '\'' || quote[0] == '"';
    const char *end = begin + strcspn(begin, is_quoted ? quote : " \t\n");
    end -= !is_quoted && end > begin && end[-1] == '/';
    scanner->at = end;
    return hmg_trim((hmg_span){begin, end});
}

/* Records that each start with a name, up to an empty one. */
static hmg_status skip_records(hmg_deck *deck, bool must_be_one)
{
    for (;;) {
        const hmg_span first = hmg_scanner_peek(&deck->scanner);
        if (hmg_deck_is_cut_short(deck, first))
            return hmg_deck_refuse_unclosed(deck);
        if (*first.begin == '/') {
            hmg_deck_take(deck);
            return HMG_OK;
        }
        take_name(&deck->scanner);
        HMG_TRY(skip_record(deck, must_be_one));
    }
}

static hmg_status skip_to_endskip(hmg_deck *deck)
{
    for (; *deck->scanner.at; hmg_scanner_take_line(&deck->scanner))
        if (hmg_is_word(hmg_scanner_take_on_line(&deck->scanner), "ENDSKIP"))
            return HMG_OK;
    return HMG_DECK_REFUSE(deck, deck->keyword.begin, "SKIP has no ENDSKIP");
}

/* ---- The grid ---- */

static hmg_status read_dimensions(hmg_deck *deck)
{
    int64_t dims[3] = {1, 1, 1};
    for (int64_t place = 0;;) {
        const hmg_span token = hmg_deck_take(deck);
        if (hmg_deck_is_cut_short(deck, token))
            return hmg_deck_refuse_unclosed(deck);
        if (*token.begin == '/')
            return hmg_adopt_dims(deck->r, dims, &deck->scanner, deck->keyword.begin);
        if (hmg_is_word(token, "T"))
            return HMG_DECK_REFUSE(deck, token.begin,
                                   "the grid is radial, and hmg reads only Cartesian ones");
        const char *star = memchr(token.begin, '*', (size_t)(token.end - token.begin));
        const hmg_span given = {star ? star + 1 : token.begin, token.end};
        int64_t copies = 1, count = 1;
        if (place < 3 && ((star && !hmg_parse_integer((hmg_span){token.begin, star}, &copies)) ||
                          (!hmg_is_empty(given) && !hmg_parse_integer(given, &count))))
            return HMG_DECK_REFUSE(deck, token.begin, "%.*s needs whole numbers, not '%.*s'",
                                   HMG_SHOW(deck->keyword), HMG_SHOW(token));
        for (; copies > 0 && place < 3; copies--)
            dims[place++] = count;
    }
}

/* ---- Files ---- */

static hmg_status read_paths(reader *e)
{
    hmg_deck *deck = &e->deck;
    for (hmg_span alias; alias = take_name(&deck->scanner), !hmg_is_empty(alias);) {
        if (e->num_aliases == MOST_ALIASES)
            return HMG_DECK_REFUSE(deck, alias.begin, "PATHS has more than the limit of %d names",
                                   MOST_ALIASES);
        const hmg_span parts[2] = {alias, take_name(&deck->scanner)};
        for (int i = 0; i < 2; i++) {
            e->aliases[e->num_aliases][i] = hmg_span_copy(deck->r->arena, parts[i], deck->r->error);
            if (!e->aliases[e->num_aliases][i])
                return HMG_SYSTEM_FAILURE;
        }
        e->num_aliases++;
        HMG_TRY(skip_record(deck, false));
    }
    return skip_record(deck, false);
}

/* Replaces $ALIAS at the start of the name. */
static hmg_status expand_alias(const reader *e, hmg_arena *arena, hmg_span *name)
{
    const hmg_span alias = {name->begin + 1, HMG_MIN(name->end, name->begin + strcspn(name->begin, "/\\"))};
    for (int i = e->num_aliases - 1; i >= 0; i--) {
        if (!hmg_is_word(alias, e->aliases[i][0]))
            continue;
        const size_t folder = strlen(e->aliases[i][1]), rest = (size_t)(name->end - alias.end);
        char *path = NULL;
        HMG_NEW(arena, path, (hmg_offset)(folder + rest + 1), e->deck.r->error);
        memcpy(path, e->aliases[i][1], folder);
        memcpy(path + folder, alias.end, rest);
        *name = hmg_span_of(path);
        return HMG_OK;
    }
    return HMG_DECK_REFUSE(&e->deck, name->begin, "no PATHS before this gives the folder $%.*s",
                           HMG_SHOW(alias));
}

static hmg_status read_keywords(reader *e);

/* All names start from one folder, so a text that comes round again would do so for ever. */
static hmg_status read_include(reader *e)
{
    HMG_SCRATCH(scratch);
    hmg_deck *deck = &e->deck;
    const char *where = deck->keyword.begin;
    hmg_span name = take_name(&deck->scanner);
    HMG_TRY(skip_record(deck, false));
    if (hmg_starts_with(name, "$"))
        HMG_TRY(expand_alias(e, &scratch, &name));
    hmg_scanner included;
    HMG_TRY(hmg_open_include(deck->r, &scratch, name, &deck->scanner, where, &included));
    const ptrdiff_t size = included.text.end - included.text.begin;
    for (int i = 0; i <= e->depth; i++)
        if (e->open[i].end - e->open[i].begin == size &&
            memcmp(e->open[i].begin, included.at, (size_t)size) == 0)
            return HMG_DECK_REFUSE(deck, where, "INCLUDE makes a loop: %s is being read already",
                                   included.path);
    if (e->depth == HMG_MAX_INCLUDE_DEPTH)
        return HMG_DECK_REFUSE(deck, where, "INCLUDE is nested deeper than the limit of %d",
                               HMG_MAX_INCLUDE_DEPTH);

    const hmg_scanner outer = deck->scanner;
    deck->scanner = included;
    e->open[++e->depth] = included.text;
    HMG_TRY(read_keywords(e));
    e->depth--;
    deck->scanner = outer;
    return HMG_OK;
}

/* ---- Keyword by keyword ---- */

static hmg_status read_keyword(reader *e, hmg_keyword keyword)
{
    hmg_deck *deck = &e->deck;
    if (keyword < HMG_NUM_ARRAYS)
        return hmg_deck_read_array(deck, keyword);
    if (keyword <= HMG_DZV)
        return hmg_deck_read_widths(deck, (int)(keyword - HMG_DXV));
    if (keyword <= HMG_MAXVALUE)
        return hmg_deck_operate(deck, keyword);
    switch (keyword) {
    case HMG_DIMENS:
        return read_dimensions(deck);
    case HMG_BOX:
        return hmg_deck_read_box(deck);
    case HMG_ENDBOX:
        memset(deck->box, 0, sizeof deck->box);
        return HMG_OK;
    case HMG_INCLUDE:
        return read_include(e);
    case HMG_PATHS:
        return read_paths(e);
    case HMG_SKIP:
        return skip_to_endskip(deck);
    case HMG_TITLE:
        hmg_scanner_take_line(&deck->scanner);
        hmg_scanner_skip_line(&deck->scanner);
        return HMG_OK;
    case HMG_RUNSPEC:
    case HMG_GRID:
    case HMG_END:
        e->in_runspec = keyword == HMG_RUNSPEC;
        e->has_ended = keyword == HMG_END;
        return HMG_OK;
    case HMG_CORNER_POINTS:
        deck->has_corner_points = true;
        return skip_record(deck, false);
    case HMG_MULTIPLIER:
    case HMG_HARMLESS:
        return skip_record(deck, keyword == HMG_MULTIPLIER);
    case HMG_MULTFLT:
    case HMG_HARMLESS_RECORDS:
        return skip_records(deck, keyword == HMG_MULTFLT);
    case HMG_HARMLESS_BARE:
        return HMG_OK;
    default:
        return hmg_deck_refuse_keyword(deck, deck->keyword);
    }
}

/* A line of words before the first keyword is a title. One word alone may be a keyword that hmg lacks. */
static hmg_status skip_titles(hmg_deck *deck)
{
    for (const char *end = hmg_skip_titles(deck->scanner).at; deck->scanner.at < end;) {
        hmg_scanner line = deck->scanner;
        const hmg_span first = hmg_scanner_take_on_line(&line);
        const bool is_sentence = starts_sentence(first, line),
                   has_more = !hmg_is_empty(hmg_scanner_take_on_line(&line));
        const bool is_keyword = hmg_classify_keyword(first) != HMG_UNSUPPORTED
                                    ? !is_sentence
                                    : !has_more || has_closing_slash(deck->scanner);
        if (!hmg_is_empty(first) && is_keyword)
            break;
        const hmg_span title = hmg_scanner_take_line(&deck->scanner);
        hmg_title_notes notes;
        if (!hmg_is_empty(first) && deck->scanner.text.begin == deck->r->top.text.begin)
            HMG_TRY(hmg_interpret_titles(deck->r, title, &notes));
    }
    return HMG_OK;
}

static hmg_status read_keywords(reader *e)
{
    hmg_deck *deck = &e->deck;
    if (!e->in_runspec)
        HMG_TRY(skip_titles(deck));
    while (!e->has_ended) {
        deck->keyword = hmg_deck_take(deck);
        const hmg_keyword keyword = hmg_classify_keyword(deck->keyword);
        if (hmg_is_empty(deck->keyword) || keyword == HMG_ENDINC)
            break;
        /* Of all that RUNSPEC may hold, only the size and the kind of the grid bear on K. */
        const bool is_passed = e->in_runspec && keyword > HMG_END && keyword != HMG_RADIAL;
        if (is_passed || !has_data_on_line(deck->scanner, keyword))
            hmg_scanner_skip_line(&deck->scanner);
        if (is_passed || *deck->keyword.begin == '/')
            continue;
        if (!hmg_is_letter(*deck->keyword.begin))
            return HMG_DECK_REFUSE(deck, deck->keyword.begin, "expected a keyword but found '%.*s'",
                                   HMG_SHOW(deck->keyword));
        HMG_TRY(read_keyword(e, keyword));
    }
    return HMG_OK;
}

hmg_status hmg_read_eclipse(hmg_reading *r)
{
    reader e = {.deck = {.r = r, .scanner = r->top}, .open = {r->top.text}};
    HMG_TRY(read_keywords(&e));
    return hmg_deck_finish(&e.deck);
}
