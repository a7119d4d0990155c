/* The many names that people give to K, and to what stands beside it. */
#include "names.h"

#include <ctype.h>
#include <string.h>

hmg_unit hmg_read_unit(hmg_span text)
{
    hmg_unit unit = {""};
    size_t length = 0;
    for (const char *at = text.begin; at < text.end && length + 1 < sizeof unit.text; at++) {
        if (*at == '\xB2') /* a raised 2, in Latin-1 or as the end of its UTF-8 */
            unit.text[length++] = '2';
        else if (*at != '\xC2' && !strchr(" \t\v()[]{}_^*\"',", *at) && (length > 0 || !strchr("/-", *at)))
            unit.text[length++] = (char)tolower((unsigned char)*at);
    }
    return unit;
}

static bool is_listed(const char *word, const char *list)
{
    const size_t length = strlen(word);
    for (const char *at = list; length > 0 && (at = strstr(at, word)); at++)
        if ((at == list || at[-1] == ' ') && (at[length] == ' ' || at[length] == '\0'))
            return true;
    return false;
}

static bool is_usual(const char *unit)
{
    return is_listed(unit,
                     "md d darcy darcies mdarcy millidarcy millidarcies m2 cm2 mm2 um2 ft2 m/s ms cm/s cms "
                     "m/d m/day mday cm/d cm/day cm/h mm/h m/yr ft/s ft/d ftd ft/day w/mk w/m/k s/m");
}

bool hmg_is_unit(hmg_span text)
{
    const hmg_unit unit = hmg_read_unit(text);
    return is_usual(unit.text);
}

bool hmg_has_factor(hmg_unit unit)
{
    return strstr(unit.text, "10") || strstr(unit.text, "1e") || strstr(unit.text, "0.") ||
           strstr(unit.text, "e-");
}

/* Moves past the first word of the list that starts the text. */
static bool take_any(const char **text, const char *list)
{
    for (const char *word = list; *word;) {
        const size_t length = strcspn(word, " ");
        if (strncmp(*text, word, length) == 0) {
            *text += length;
            return true;
        }
        word += length + (word[length] == ' ');
    }
    return false;
}

/* What may end a name: nothing, or a unit. */
static bool take_unit(const char *rest, hmg_name *name)
{
    take_any(&rest, "in");
    const hmg_unit unit = hmg_read_unit(hmg_span_of(rest));
    if (*rest && !is_usual(unit.text) && !(hmg_has_factor(unit) && !hmg_is_letter(unit.text[0])))
        return false;
    name->unit = *rest ? unit : name->unit;
    return true;
}

/* A word for K, with a direction before or after it. */
static hmg_role read_k(const char *text, hmg_name *name)
{
    static const struct {
        hmg_role role;
        const char *before, *after;
    } directions[] = {
        {HMG_K_OFF_DIAGONAL, "", "xy yx xz zx yz zy 12 21 13 31 23 32"},
        {HMG_KX, "x", "xx x 11 1 i"},
        {HMG_KY, "y", "yy y 22 2 j"},
        {HMG_KZ, "vertical v z", "zz z 33 3 k vertical vert v"},
        {HMG_K_HORIZONTAL, "horizontal h", "horizontal horiz hor h"},
        {HMG_K_ANY, "", ""},
    };
    static const char stems[] = "permeability perm hydraulicconductivity thermalconductivity conductivity "
                                "cond kappa ksat ks k \xCE\xBA";
    for (int i = 0; i < HMG_LENGTH(directions); i++) {
        const char *at = text;
        if (take_any(&at, stems) && (directions[i].role == HMG_K_ANY || take_any(&at, directions[i].after)) &&
            take_unit(at, name))
            return directions[i].role;
        at = text;
        if (take_any(&at, directions[i].before) && take_any(&at, stems) && take_unit(at, name))
            return directions[i].role;
    }
    return text[0] == 'k' || strstr(text, "perm") || strstr(text, "conduct") ? HMG_K_PERHAPS : HMG_UNKNOWN;
}

static hmg_role read_other(const char *text)
{
    static const char *const others[HMG_NUM_ROLES] = {
        [HMG_X] =
            "x i ix xc xm xcoord xcoordinate xlocation xloc xcenter xcentre easting east col column iindex",
        [HMG_Y] =
            "y j iy jy yc ym ycoord ycoordinate ylocation yloc ycenter ycentre northing north row jindex",
        [HMG_Z] =
            "z iz zc zm zcoord zcoordinate zlocation zloc zcenter zcentre elevation depth layer lay kindex",
        [HMG_SERIAL] = "id index idx cell cellid box",
        [HMG_ACTIVE] = "actnum active ibound",
        [HMG_NET_TO_GROSS] = "ntg nettogross",
        [HMG_POROSITY] = "poro porosity phi phie por",
        [HMG_UNRELATED] =
            ("facies zone region rock lithology material name sw swat saturation ss sy pressure "
             "head n no note notes comment"),
    };
    for (int role = 0; role < HMG_NUM_ROLES; role++)
        if (others[role] && is_listed(text, others[role]))
            return (hmg_role)role;
    return HMG_UNKNOWN;
}

static hmg_logarithm take_logarithm(const char **text)
{
    if (take_any(text, "log10 lg"))
        return HMG_LOG_10;
    if (take_any(text, "ln loge"))
        return HMG_LOG_E;
    return take_any(text, "log") ? HMG_LOG_UNSTATED : HMG_NO_LOG;
}

/* Letters and digits, and the signs that a unit holds. */
static hmg_unit squash(hmg_span text)
{
    hmg_unit word = hmg_read_unit(text);
    char *to = word.text;
    for (const char *at = word.text; *at; at++)
        if ((*at != '-' && *at != '.') || hmg_is_digit(at[1]))
            *to++ = *at;
    *to = '\0';
    return word;
}

hmg_name hmg_read_name(hmg_span text)
{
    hmg_name name = {.text = text};
    const char *bracket = text.begin;
    for (; bracket < text.end; bracket++) {
        if (!strchr("([{", *bracket))
            continue;
        const hmg_unit start = squash((hmg_span){text.begin, bracket});
        if (!is_listed(start.text, "log10 lg ln loge log")) /* whose bracket holds the name itself */
            break;
    }
    name.unit = hmg_read_unit((hmg_span){bracket, text.end});
    const hmg_unit word = squash((hmg_span){text.begin, bracket});
    const char *at = word.text;
    name.role = read_other(at);
    if (name.role != HMG_UNKNOWN)
        return name;
    name.logarithm = take_logarithm(&at);
    name.role = read_k(at, &name);

    at = name.unit.text;
    if (name.logarithm == HMG_NO_LOG) /* as in "K (log10 m/s)" */
        name.logarithm = take_logarithm(&at);
    name.unit = hmg_read_unit(hmg_span_of(at));
    if (name.role == HMG_K_PERHAPS && name.logarithm == HMG_NO_LOG && strstr(word.text, "log"))
        name.logarithm = strstr(word.text, "log10") ? HMG_LOG_10 : HMG_LOG_UNSTATED;
    return name;
}
