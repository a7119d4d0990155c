/* What the name of a column or of an array says of its values. */
#ifndef HMG_PERMEABILITY_COMMON_NAMES_H
#define HMG_PERMEABILITY_COMMON_NAMES_H

#include "hmg/parse.h"

/* Those up to HMG_K_ANY are K. */
typedef enum {
    HMG_KX,
    HMG_KY,
    HMG_KZ,
    HMG_K_HORIZONTAL,
    HMG_K_ANY,
    HMG_K_OFF_DIAGONAL,
    HMG_K_PERHAPS, /* such as k_air */
    HMG_X,         /* a coordinate, or the number of a box along an axis */
    HMG_Y,
    HMG_Z,
    HMG_SERIAL, /* the number of a box in the whole grid */
    HMG_ACTIVE, /* zero in an inactive box */
    HMG_NET_TO_GROSS,
    HMG_POROSITY,
    HMG_UNRELATED,
    HMG_UNKNOWN,
    HMG_NUM_ROLES
} hmg_role;

typedef enum { HMG_NO_LOG, HMG_LOG_10, HMG_LOG_E, HMG_LOG_UNSTATED } hmg_logarithm;

typedef struct {
    char text[48]; /* in lower case, without spaces and brackets */
} hmg_unit;

typedef struct {
    hmg_span text;
    hmg_role role;
    hmg_logarithm logarithm;
    hmg_unit unit;
} hmg_name;

/* From text such as "PERM_X", "Kh [m/d]" or "log10(K)". */
hmg_name hmg_read_name(hmg_span text);

hmg_unit hmg_read_unit(hmg_span text);

/* One of the usual units of permeability or conductivity. */
bool hmg_is_unit(hmg_span text);

/* As in "1e-15 m2". */
bool hmg_has_factor(hmg_unit unit);

#endif
