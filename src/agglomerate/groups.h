/* Shared by the ways to form groups. */
#ifndef HMG_AGGLOMERATE_GROUPS_H
#define HMG_AGGLOMERATE_GROUPS_H

#include "hmg/agglomerate.h"

/* Numbers the groups that have cells in the order of their first cells. */
hmg_status hmg_groups_renumber(hmg_groups *groups, hmg_index num_cells, hmg_error *error);

#endif
