/* Permeability files: what the user says of one. */
#ifndef HMG_PERMEABILITY_H
#define HMG_PERMEABILITY_H

#include "hmg/base.h"

typedef struct {
    const char *path;            /* NULL if there is none */
    int num_dims;                /* 2 or 3 */
    int64_t dims[3];             /* the third is 1 if there are two */
    int64_t first_layer, layers; /* counted from 0; no layers stands for all */
    double scale;                /* on every value; 0 stands for 1 */
    const char *columns;         /* those that hold K, as the user named them; or NULL */
} hmg_kappa_file;

#endif
