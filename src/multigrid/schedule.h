/* The order of a level's faces in its sweeps, and who may work at the same time. */
#ifndef HMG_MULTIGRID_SCHEDULE_H
#define HMG_MULTIGRID_SCHEDULE_H

#include "hmg/trace.h"

/* Phases run one after the other, and the tasks of a phase at once: no two of them touch the same face.
 * The first phase is the insides of the subdomains; the further ones are their interfaces. */
typedef struct {
    int num_phases;
    hmg_index *phase_start; /* [num_phases + 1] into task_start */
    hmg_index *task_start;  /* [tasks + 1] into the order */
} schedule;

/* Sets `order`, in `scratch`, to the faces that have unknowns, task by task. */
hmg_status hmg_schedule_create(hmg_arena *arena, const hmg_dtn *dtn, schedule *plan, hmg_arena *scratch,
                               hmg_index **order, hmg_error *error);

#endif
