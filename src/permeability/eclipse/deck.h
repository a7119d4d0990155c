/* An Eclipse deck as it is being read. The rules are those of OPM's parser. */
#ifndef HMG_PERMEABILITY_ECLIPSE_DECK_H
#define HMG_PERMEABILITY_ECLIPSE_DECK_H

#include "permeability/common/reading.h"

/* What a keyword is to hmg. The arrays that it keeps come first. */
typedef enum {
    HMG_PERMX,
    HMG_PERMY,
    HMG_PERMZ,
    HMG_NTG,
    HMG_ACTNUM,
    HMG_DX,
    HMG_DY,
    HMG_DZ,
    HMG_TOPS,
    HMG_NUM_ARRAYS,
    HMG_DXV = HMG_NUM_ARRAYS,
    HMG_DYV,
    HMG_DZV,
    HMG_COPY,
    HMG_MULTIPLY,
    HMG_EQUALS,
    HMG_ADD,
    HMG_MINVALUE,
    HMG_MAXVALUE,
    HMG_DIMENS,
    HMG_BOX,
    HMG_ENDBOX,
    HMG_INCLUDE,
    HMG_PATHS,
    HMG_SKIP,
    HMG_TITLE,
    HMG_RUNSPEC,
    HMG_GRID,
    HMG_ENDINC,
    HMG_END,           /* or a section after which K cannot change */
    HMG_CORNER_POINTS, /* geometry that stays unread */
    HMG_MULTIPLIER,    /* an array that is harmless only if it is 1 */
    HMG_MULTFLT,
    HMG_HARMLESS,         /* with data up to a slash */
    HMG_HARMLESS_BARE,    /* with none */
    HMG_HARMLESS_RECORDS, /* with records up to an empty one */
    HMG_RADIAL,
    HMG_UNSUPPORTED
} hmg_keyword;

hmg_keyword hmg_classify_keyword(hmg_span word);

typedef struct {
    hmg_reading *r;
    hmg_scanner scanner;
    hmg_span keyword;               /* the one in hand */
    double *arrays[HMG_NUM_ARRAYS]; /* [num_boxes] NaN where there is no value yet; or NULL */
    int64_t box[6];                 /* I1 I2 J1 J2 K1 K2, from 1 and inclusive; zero for the whole grid */
    bool has_corner_points;
} hmg_deck;

#define HMG_DECK_REFUSE(deck, where, ...)                                                                    \
    hmg_scanner_refuse(&(deck)->scanner, where, (deck)->r->error, __VA_ARGS__)

/* ---- keywords.c ---- */

/* A slash takes the rest of its line with it. */
hmg_span hmg_deck_take(hmg_deck *deck);

/* Whether a keyword starts here, in place of the slash that the one in hand still needs. */
bool hmg_deck_is_cut_short(const hmg_deck *deck, hmg_span token);

hmg_status hmg_deck_refuse_unclosed(const hmg_deck *deck);
hmg_status hmg_deck_refuse_keyword(const hmg_deck *deck, hmg_span keyword);

/* ---- properties.c: each reads the data of the keyword in hand ---- */

hmg_status hmg_deck_read_array(hmg_deck *deck, hmg_keyword array);
hmg_status hmg_deck_read_widths(hmg_deck *deck, int axis);
hmg_status hmg_deck_read_box(hmg_deck *deck);
hmg_status hmg_deck_operate(hmg_deck *deck, hmg_keyword operation);

/* ---- net.c ---- */

/* From the arrays to the field. */
hmg_status hmg_deck_finish(hmg_deck *deck);

#endif
