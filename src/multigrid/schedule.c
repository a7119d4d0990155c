/* Subdomains first, then their interfaces by colour. */
#include "schedule.h"

#include <string.h>

enum { COLOURS = 64 }; /* the bits of a mask; an interface that finds none free gets a phase to itself */

/* The faces between two subdomains are one task. Numbers these after the subdomains, and returns the number
 * of all. */
static hmg_status assign_tasks(const hmg_dtn *dtn, hmg_index *task, hmg_index *num_subdomains,
                               hmg_index *num_tasks, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    const hmg_index size = hmg_subdomain_size(dtn);
    *num_tasks = *num_subdomains = (dtn->num_cells + size - 1) / size;
    hmg_index *latest = NULL; /* [subdomains] one more than its newest interface with an earlier subdomain */
    HMG_NEW(&scratch, latest, *num_subdomains, error);
    for (hmg_index f = 0; f < dtn->num_faces; f++)
        task[f] = HMG_NONE;

    for (hmg_index s = 0; s < *num_subdomains; s++) {
        const hmg_index end = HMG_MIN((s + 1) * size, dtn->num_cells), earlier_tasks = *num_tasks;
        for (hmg_offset k = dtn->cell_start[s * size]; k < dtn->cell_start[end]; k++) {
            const hmg_index f = dtn->cell_faces[k], second = dtn->face_cells[f][1];
            if (second < end) {
                task[f] = task[f] == HMG_NONE ? s : task[f];
                continue;
            }
            if (latest[second / size] <= earlier_tasks)
                latest[second / size] = ++*num_tasks;
            task[f] = latest[second / size] - 1;
        }
    }
    return HMG_OK;
}

/* Marks every face that shares a cell with one of `faces` with `mask`, and returns their earlier marks. */
static uint64_t mark_surroundings(const hmg_dtn *dtn, const hmg_index *faces, hmg_offset count, uint64_t mask,
                                  uint64_t *marks)
{
    uint64_t found = 0;
    for (hmg_offset i = 0; i < count; i++)
        for (int side = 0; side < 2; side++) {
            const hmg_index cell = dtn->face_cells[faces[i]][side];
            for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++) {
                found |= marks[dtn->cell_faces[k]];
                marks[dtn->cell_faces[k]] |= mask;
            }
        }
    return found;
}

hmg_status hmg_schedule_create(hmg_arena *arena, const hmg_dtn *dtn, schedule *plan, hmg_index *order,
                               hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_index num_subdomains = 0, num_tasks = 0, *task = NULL, *phase = NULL;
    uint64_t *marks = NULL;
    hmg_buckets faces, tasks;
    HMG_NEW(&scratch, task, dtn->num_faces, error);
    HMG_NEW(&scratch, marks, dtn->num_faces, error);
    HMG_TRY(assign_tasks(dtn, task, &num_subdomains, &num_tasks, error));
    HMG_TRY(hmg_buckets_create(&scratch, dtn->num_faces, task, num_tasks, &faces, error));

    HMG_NEW(&scratch, phase, num_tasks, error);
    plan->num_phases = 1;
    for (hmg_index t = num_subdomains; t < num_tasks; t++) {
        const hmg_index *own = faces.items + faces.start[t];
        const hmg_offset count = faces.start[t + 1] - faces.start[t];
        const uint64_t free_colours = ~mark_surroundings(dtn, own, count, 0, marks);
        mark_surroundings(dtn, own, count, free_colours & -free_colours, marks);
        phase[t] = free_colours ? 1 + __builtin_ctzll(free_colours) : HMG_MAX(plan->num_phases, 1 + COLOURS);
        plan->num_phases = HMG_MAX(plan->num_phases, phase[t] + 1);
    }
    HMG_TRY(hmg_buckets_create(&scratch, num_tasks, phase, plan->num_phases, &tasks, error));

    HMG_NEW(arena, plan->phase_start, plan->num_phases + 1, error);
    HMG_NEW(arena, plan->task_start, (hmg_offset)num_tasks + 1, error);
    for (int p = 0; p <= plan->num_phases; p++)
        plan->phase_start[p] = (hmg_index)tasks.start[p];
    for (hmg_index i = 0; i < num_tasks; i++) {
        const hmg_index t = tasks.items[i], count = (hmg_index)(faces.start[t + 1] - faces.start[t]);
        memcpy(order + plan->task_start[i], faces.items + faces.start[t], (size_t)count * sizeof *order);
        plan->task_start[i + 1] = plan->task_start[i] + count;
    }
    return HMG_OK;
}
