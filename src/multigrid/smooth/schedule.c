/* Subdomains first, then their interfaces as in a nested dissection.
 *
 * The subdomains are runs of cells that were sorted by repeated bisection. So they are joined in twos, those
 * pairs in twos, and so on, and each stage takes the faces across its joins. A row reaches only back to
 * earlier faces, which all lie inside its own join, so the joins of a stage never meet.
 *
 * The last stages have few joins, and the largest. Those are cut into strips, which make one phase, and the
 * seams between the strips, which make the next. */
#include "schedule.h"

#include "colours.h"

#include <string.h>

enum { MOST_STAGES = 32, ENOUGH_TASKS = 8 };

enum { LEAST_STRIP = 256 }; /* faces; a strip of fewer would be mostly seam */

/* The first stage in which two subdomains are one. */
static int stage_of_join(hmg_index a, hmg_index b)
{
    return a == b ? 0 : 32 - __builtin_clz((uint32_t)(a ^ b));
}

typedef struct {
    int num_stages;
    hmg_index first_join[MOST_STAGES + 1];
    hmg_buckets faces; /* by join, and then the shared ones by colour */
    hmg_index num_colours;
} dissection;

static hmg_status dissect(hmg_arena *arena, const hmg_skeleton *skeleton, dissection *cuts, hmg_error *error)
{
    const hmg_index size = hmg_subdomain_size(skeleton), last = HMG_MAX(skeleton->num_cells - 1, 0) / size;
    *cuts = (dissection){.num_stages = 1 + stage_of_join(0, last)};
    for (int stage = 0; stage < cuts->num_stages; stage++)
        cuts->first_join[stage + 1] = cuts->first_join[stage] + (last >> stage) + 1;

    HMG_SCRATCH(scratch);
    hmg_index *join = NULL, *colour = NULL;
    HMG_NEW(&scratch, join, skeleton->num_faces, error);
    HMG_SHARED_FOR (f, skeleton->num_faces, HMG_LEAST_FOR_THREADS) {
        const hmg_index *cells = skeleton->face_cells[f], first = cells[0] / size;
        const int stage = cells[1] == HMG_NONE ? 0 : stage_of_join(first, cells[1] / size);
        join[f] = hmg_face_size(skeleton, f) > 0 ? cuts->first_join[stage] + (first >> stage) : HMG_NONE;
    }
    const hmg_index num_joins = cuts->first_join[cuts->num_stages];
    HMG_NEW(&scratch, colour, skeleton->shared.count, error);
    HMG_TRY(hmg_colour_shared_faces(skeleton, colour, &cuts->num_colours, error));
    for (hmg_index i = 0; i < skeleton->shared.count; i++)
        join[skeleton->shared.faces[i].face] = num_joins + colour[i];
    return hmg_buckets_create(arena, skeleton->num_faces, join, num_joins + cuts->num_colours, &cuts->faces,
                              error);
}

/* Marks the faces of a face's cells as the strip's, unless another strip has one of them. */
static bool claim_neighbours(const hmg_skeleton *skeleton, hmg_index face, uint8_t strip, uint8_t *holder)
{
    for (int pass = 0; pass < 2; pass++)
        for (int side = 0; side < 2; side++) {
            const hmg_index cell = skeleton->face_cells[face][side];
            for (hmg_offset k = skeleton->cell_start[cell]; k < skeleton->cell_start[cell + 1]; k++) {
                uint8_t *mark = &holder[skeleton->cell_faces[k]];
                if (pass == 1)
                    *mark = strip;
                else if (*mark != 0 && *mark != strip)
                    return false;
            }
        }
    return true;
}

static void end_task(task_list *plan, hmg_offset end)
{
    plan->task_start[++plan->phase_start[plan->num_phases + 1]] = (hmg_index)end;
}

static void end_phase(task_list *plan)
{
    plan->num_phases++;
    plan->phase_start[plan->num_phases + 1] = plan->phase_start[plan->num_phases];
}

/* Adds the two phases of a stage whose joins have the faces from start[j] to start[j + 1] in the order. */
static hmg_status cut_into_strips(const hmg_skeleton *skeleton, int joins, const hmg_offset *start,
                                  int strips, hmg_index *order, task_list *plan, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    uint8_t *holder = NULL; /* [num_faces] the strip that reaches it, plus one */
    hmg_index *seams = NULL, seam_end[ENOUGH_TASKS];
    HMG_NEW(&scratch, holder, skeleton->num_faces, error);
    HMG_NEW(&scratch, seams, start[joins] - start[0], error);
    hmg_offset kept = start[0];
    hmg_index left_out = 0;
    for (int j = 0; j < joins; j++) {
        hmg_offset next = start[j];
        for (int s = 1; s <= strips; s++) {
            for (; next < start[j] + (start[j + 1] - start[j]) * s / strips; next++)
                if (claim_neighbours(skeleton, order[next], (uint8_t)(j * strips + s), holder))
                    order[kept++] = order[next];
                else
                    seams[left_out++] = order[next];
            end_task(plan, kept);
        }
        seam_end[j] = left_out;
    }
    end_phase(plan);
    memcpy(order + kept, seams, (size_t)left_out * sizeof *order);
    for (int j = 0; j < joins; j++)
        end_task(plan, kept + seam_end[j]);
    end_phase(plan);
    return HMG_OK;
}

hmg_status hmg_schedule_create(hmg_arena *arena, const hmg_skeleton *skeleton, sweep_schedule *schedule,
                               hmg_error *error)
{
    dissection cuts;
    HMG_TRY(dissect(arena, skeleton, &cuts, error));
    *schedule = (sweep_schedule){.faces = cuts.faces.items, .num_colours = cuts.num_colours};
    HMG_NEW(arena, schedule->colour_start, cuts.num_colours + 1, error);
    for (hmg_index k = 0; k <= cuts.num_colours; k++)
        schedule->colour_start[k] = (hmg_index)cuts.faces.start[cuts.first_join[cuts.num_stages] + k];
    task_list *plan = &schedule->tasks;
    HMG_NEW(arena, plan->phase_start, 2 * cuts.num_stages + 2, error);
    HMG_NEW(arena, plan->task_start, cuts.first_join[cuts.num_stages] + cuts.num_stages * ENOUGH_TASKS + 1,
            error);
    for (int stage = 0; stage < cuts.num_stages; stage++) {
        const hmg_index joins = cuts.first_join[stage + 1] - cuts.first_join[stage];
        const hmg_offset *start = cuts.faces.start + cuts.first_join[stage];
        int strips = 1;
        while (stage > 0 && 2 * strips * joins <= ENOUGH_TASKS &&
               2 * strips * joins * LEAST_STRIP <= start[joins] - start[0])
            strips *= 2;
        if (strips > 1) {
            HMG_TRY(cut_into_strips(skeleton, joins, start, strips, schedule->faces, plan, error));
            continue;
        }
        for (hmg_index j = 0; j < joins; j++)
            end_task(plan, start[j + 1]);
        end_phase(plan);
    }
    return HMG_OK;
}
