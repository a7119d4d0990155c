/* The keywords of an Eclipse deck that hmg knows, and the tokens between them. */
#include "deck.h"

#include <string.h>
#include <strings.h>

/* Each list ends with a space. */
static const char *const keyword_names[HMG_UNSUPPORTED] = {
    [HMG_PERMX] = "PERMX ",
    [HMG_PERMY] = "PERMY ",
    [HMG_PERMZ] = "PERMZ ",
    [HMG_NTG] = "NTG ",
    [HMG_ACTNUM] = "ACTNUM ",
    [HMG_DX] = "DX ",
    [HMG_DY] = "DY ",
    [HMG_DZ] = "DZ ",
    [HMG_TOPS] = "TOPS ",
    [HMG_DXV] = "DXV ",
    [HMG_DYV] = "DYV ",
    [HMG_DZV] = "DZV ",
    [HMG_COPY] = "COPY ",
    [HMG_MULTIPLY] = "MULTIPLY ",
    [HMG_EQUALS] = "EQUALS ",
    [HMG_ADD] = "ADD ",
    [HMG_MINVALUE] = "MINVALUE ",
    [HMG_MAXVALUE] = "MAXVALUE ",
    [HMG_DIMENS] = "DIMENS SPECGRID ",
    [HMG_BOX] = "BOX ",
    [HMG_ENDBOX] = "ENDBOX ",
    [HMG_INCLUDE] = "INCLUDE ",
    [HMG_PATHS] = "PATHS ",
    [HMG_SKIP] = "SKIP SKIP100 ",
    [HMG_TITLE] = "TITLE ",
    [HMG_RUNSPEC] = "RUNSPEC ",
    [HMG_GRID] = "GRID ",
    [HMG_ENDINC] = "ENDINC ",
    [HMG_END] = "END PROPS REGIONS SOLUTION SUMMARY SCHEDULE ",
    [HMG_CORNER_POINTS] = "COORD ZCORN GDFILE ",
    [HMG_MULTIPLIER] = "MULTX MULTY MULTZ MULTX- MULTY- MULTZ- ",
    [HMG_MULTFLT] = "MULTFLT ",
    [HMG_HARMLESS] =
        ("PORO PORV MULTPV MINPV MINPVV MINPORV PINCH PINCHXY DEPTH DEPTHZ COORDSYS MAPAXES MAPUNITS "
         "GRIDUNIT "
         "GRIDFILE GDORIENT FILEUNIT RPTGRID RPTGRIDL RPTINIT MESSAGES JFUNC SATNUM PVTNUM EQLNUM FIPNUM "
         "ROCKNUM IMBNUM ENDNUM FLUXNUM MULTNUM OPERNUM PINCHNUM MISCNUM FACIES SWAT SGAS SOIL SWATINIT SWL "
         "SWCR SWU SGL SGCR SGU SOWCR SOGCR PRESSURE RS RV TEMPI THCONR THCONSF THCROCK HEATCR HEATCRT "
         "START "),
    [HMG_HARMLESS_BARE] = ("ECHO NOECHO INIT EDIT PINCHOUT NEWTRAN OLDTRAN OLDTRANR NOGGF NONNC NOWARN WARN "
                           "ENDSKIP SKIP300 METRIC FIELD LAB OIL WATER GAS UNIFOUT UNIFIN CART "),
    [HMG_HARMLESS_RECORDS] = "FAULTS THPRESFT ",
    [HMG_RADIAL] = "RADIAL SPIDER ",
};

hmg_keyword hmg_classify_keyword(hmg_span word)
{
    const size_t length = (size_t)(word.end - word.begin);
    for (int k = 0; length > 0 && length <= 8 && hmg_is_letter(*word.begin) && k < HMG_UNSUPPORTED; k++)
        for (const char *at = keyword_names[k]; *at; at += strcspn(at, " ") + 1)
            if (strncasecmp(at, word.begin, length) == 0 && at[length] == ' ')
                return (hmg_keyword)k;
    return HMG_UNSUPPORTED;
}

hmg_span hmg_deck_take(hmg_deck *deck)
{
    const hmg_span token = hmg_scanner_peek(&deck->scanner);
    deck->scanner.at = token.end;
    if (*token.begin == '/')
        hmg_scanner_skip_line(&deck->scanner);
    return token;
}

bool hmg_deck_is_cut_short(const hmg_deck *deck, hmg_span token)
{
    if (hmg_is_empty(token))
        return true;
    const hmg_keyword keyword = hmg_classify_keyword(token);
    const bool is_quoted = token.begin > deck->scanner.text.begin && strchr("'\"", token.begin[-1]);
    return keyword != HMG_UNSUPPORTED && !is_quoted &&
           (keyword <= HMG_INCLUDE || hmg_classify_keyword(deck->keyword) != HMG_HARMLESS);
}

hmg_status hmg_deck_refuse_unclosed(const hmg_deck *deck)
{
    return HMG_DECK_REFUSE(deck, deck->keyword.begin, "%.*s is not closed by '/': was the file cut short?",
                           HMG_SHOW(deck->keyword));
}

hmg_status hmg_deck_refuse_keyword(const hmg_deck *deck, hmg_span keyword)
{
    return HMG_DECK_REFUSE(deck, keyword.begin,
                           "the keyword %.*s is not supported here, and may change the flow; if it does not, "
                           "put it between SKIP and ENDSKIP",
                           HMG_SHOW(keyword));
}
