/* One pass of preconditioned conjugate gradients. */
#include "passes.h"

hmg_status hmg_cg_pass(iteration *state, double norm, hmg_error *error)
{
    const vector_space *space = &state->space;
    HMG_TRY(hmg_iteration_reserve(state, 3, error));
    double *r = state->residual, *work = state->work, *direction = state->pool->vectors[2];
    double previous = 0; /* r . M r, one iteration ago */
    for (bool go_on = true; go_on;) {
        apply_map(state->system->preconditioner, r, work);
        hmg_iteration_gauge(state, work);
        const double energy = hmg_vector_dot(space, r, work);
        if (previous > 0)
            hmg_vector_combine(space, 1, work, energy / previous, direction, direction);
        else
            hmg_vector_combine(space, 1, work, 0, work, direction);
        previous = energy;

        apply_map(state->system->matrix, direction, work);
        const double curvature = hmg_vector_dot(space, direction, work);
        if (!(energy > 0 && curvature > 0)) {
            state->broke_down = true;
            break;
        }
        hmg_vector_combine(space, 1, state->x, energy / curvature, direction, state->x);
        const double estimate = hmg_vector_combine(space, 1, r, -energy / curvature, work, r);
        HMG_TRY(hmg_iteration_count(state, estimate, norm, &go_on, error));
    }
    return HMG_OK;
}
