/* The methods, each written plainly, and the parts that they share. All build on the discrete gradient G,
 * whose rows are the moments
 *
 *     (G (q, lambda), v) = (grad q, v) - <q - lambda, v.n>      for each basis function v of u. */
#ifndef HMG_ELEMENT_METHODS_H
#define HMG_ELEMENT_METHODS_H

#include "element/cell/local.h"

extern const hmg_scheme hmg_hdg_scheme, hmg_penalty_scheme, hmg_mixed_scheme;

static inline const hmg_scheme *hmg_plain_scheme(hmg_method method)
{
    switch (method) { /* without a default, so that the compiler asks for any new method */
    case HMG_HDG:
        return &hmg_hdg_scheme;
    case HMG_SIPG:
    case HMG_NIPG:
    case HMG_IIPG:
        return &hmg_penalty_scheme;
    case HMG_RT:
    case HMG_BDM:
    case HMG_NUM_METHODS:
        break;
    }
    return &hmg_mixed_scheme;
}

/* ---- gradient.c ---- */

/* For u in the scalar basis, component by component: sets local->traces, and local->gradient to G with the 3
 * x 3 `transform` applied to its components. If `with_volume`, also sets local->volume_gradient likewise. */
void hmg_form_gradient(hmg_local *local, const double transform[9], bool with_volume);

/* ---- stabilisation.c ---- */

/* The `prepare` of a method with tau: samples K on a rule, maps the faces, and sets local->face_tau from the
 * user's formula or the method's default. The first takes the Gauss rule only in an affine cell. */
hmg_status hmg_prepare_with_tau(hmg_local *local, hmg_error *error);
hmg_status hmg_prepare_on_gauss_rule(hmg_local *local, hmg_error *error);

/* Adds <tau (q - lambda), w - mu> to E. It needs local->traces. */
void hmg_add_stabilisation(hmg_local *local);

/* ---- mixed.c ---- */

/* Adds `mixed` to each of references [HMG_NUM_SHAPES] on which rt or bdm occurs. */
hmg_status hmg_mixed_tables_create(hmg_arena *arena, hmg_reference *references, hmg_error *error);

#endif
