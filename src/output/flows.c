/* The flow through each group of faces, over all ranks. */
#include "hmg/output.h"

enum { FLUX, WITH_CONDITION, OPEN, NUM_SUMS }; /* the last two count faces */

static void sum_group(const hmg_problem *problem, const hmg_solution *solution, const hmg_group *group,
                      double sums[NUM_SUMS])
{
    sums[FLUX] = hmg_solution_flux(solution, group);
    for (hmg_index i = 0; i < group->size; i++) {
        hmg_face_data face;
        hmg_problem_face(problem, group->members[i], &face);
        const bool zero_flux =
            face.condition == HMG_FACE_NEUMANN && face.value_is_constant && face.value == 0;
        sums[WITH_CONDITION] += face.condition != HMG_FACE_INTERIOR;
        sums[OPEN] += face.condition != HMG_FACE_NO_FLOW && !zero_flux;
    }
}

hmg_status hmg_find_flows(hmg_arena *arena, const hmg_problem *problem, const hmg_solution *solution,
                          const hmg_group_flow **flows, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_mesh *mesh = problem->mesh;
    double(*sums)[NUM_SUMS] = NULL;
    hmg_group_flow *found = NULL;
    HMG_NEW(&scratch, sums, mesh->num_groups, error);
    HMG_NEW(arena, found, mesh->num_groups, error);
    for (int g = 0; g < mesh->num_groups; g++)
        if (mesh->groups[g].dim == mesh->dim - 1)
            sum_group(problem, solution, &mesh->groups[g], sums[g]);
    hmg_ranks_sum((hmg_offset)NUM_SUMS * mesh->num_groups, (double *)sums);
    for (int g = 0; g < mesh->num_groups; g++)
        found[g] = (hmg_group_flow){sums[g][WITH_CONDITION] > 0, sums[g][OPEN] == 0, sums[g][FLUX]};
    *flows = found;
    return HMG_OK;
}
