/* One problem on several processes, the ranks. This is the only module that sees MPI. Without it there is one
 * rank, and the same calls return at once.
 *
 * A collective function must be called by every rank, in the same order, and outside any parallel region. So
 * must each function that calls one. A rank that fails simply returns: see hmg_ranks_finish. */
#ifndef HMG_PARALLEL_H
#define HMG_PARALLEL_H

#include "hmg/base.h"

/* ---- The ranks ---- */

/* Joins the other ranks, if a launcher started the process and the build has MPI. */
void hmg_ranks_start(void);

/* Ends the work of all ranks, and calls `report` on just one if any has failed. Where all fail together it
 * returns their exit code. Where the others do not come within a moment, it ends them, and does not return.
 */
hmg_status hmg_ranks_finish(hmg_status status, hmg_error *error, void (*report)(hmg_error *error));

int hmg_rank(void);
int hmg_rank_count(void);
int hmg_ranks_on_machine(void); /* this one included, like the next */
int hmg_ranks_on_cores(void);   /* those that may run on a core of this one's */

/* What a launcher such as mpirun has told the process, whether or not the build has MPI. */
typedef struct {
    bool is_launched;
    int rank, count; /* 0 and 1 unless it says otherwise */
} hmg_launch;

hmg_launch hmg_find_launch(void);

const char *hmg_mpi_library(void); /* NULL without MPI */

/* ---- Collective sums and decisions. Each gives all ranks the same result, and does so in every run. ---- */

/* In place, on values [count]. A NaN counts as infinite in a maximum. */
void hmg_ranks_sum(hmg_offset count, double *values);
void hmg_ranks_max(hmg_offset count, double *values);
void hmg_ranks_total(hmg_offset count, hmg_offset *values);

double hmg_sum_of_ranks(double value);
double hmg_max_of_ranks(double value);
double hmg_min_of_ranks(double value);
double hmg_sum_on_machine(double value);
hmg_offset hmg_total_of_ranks(hmg_offset value);
hmg_offset hmg_total_before(hmg_offset value); /* over the lower ranks */
bool hmg_on_any_rank(bool condition);
bool hmg_on_all_ranks(bool condition);
int hmg_first_rank_with(bool condition); /* HMG_NONE if there is none */

/* totals[j] = sum over ranks and i of partial[i * width + j], in the order of i on each rank. */
void hmg_global_sum(const double *partial, hmg_offset count, int width, double *totals);

/* wins[i] is set on one rank: the first of those with the highest scores[i]. */
hmg_status hmg_elect(hmg_offset count, const double *scores, bool *wins, hmg_error *error);

/* Makes the first rank's failure that of all, for a caller that goes on after one. */
hmg_status hmg_agree(hmg_status status, hmg_error *error);

void hmg_broadcast(int root, void *data, size_t bytes);

/* ---- Between two ranks. Each waits for the other, and both must give the same size. ---- */

void hmg_send(int rank, const void *data, size_t bytes);
void hmg_receive(int rank, void *data, size_t bytes);

/* ---- Teams: runs of ranks of one length, each led by its first ---- */

static inline int hmg_leader_of(int rank, int team_size)
{
    return rank - rank % team_size;
}

/* The members' arrays, one after the other. It is empty on all but the leader. */
typedef struct {
    int num_members;
    hmg_offset *start; /* [num_members + 1] in items */
    void *items;
} hmg_collection;

/* Collective. Brings `count` items of `size` bytes from each member to its leader. */
hmg_status hmg_collect(hmg_arena *arena, int team_size, const void *items, hmg_offset count, size_t size,
                       hmg_collection *all, hmg_error *error);

/* Collective. The way back. */
void hmg_hand_out(int team_size, const hmg_collection *all, size_t size, void *items, hmg_offset count);

/* ---- Faces between two ranks ----
 *
 * A cell lies on one rank. A face whose cells lie on two is on both, with one cell on each. The lower rank
 * owns it, and the other has a copy. */

typedef struct {
    int rank; /* of the cell across */
    hmg_index face;
    int64_t key; /* the same on both ranks, and on no other face */
} hmg_shared_face;

/* {0} has no faces. */
typedef struct {
    hmg_index count, num_copies; /* the copies come first */
    hmg_shared_face *faces;      /* [count] by rank and then key, so two ranks list theirs in one order */
    hmg_index *place;            /* [all faces] in that list, or HMG_NONE; NULL if it is empty */
} hmg_sharing;

/* From a list [count] in any order, which is copied. */
hmg_status hmg_sharing_create(hmg_arena *arena, hmg_index num_faces, hmg_index count,
                              const hmg_shared_face *list, hmg_sharing *sharing, hmg_error *error);

static inline hmg_index hmg_shared_place(const hmg_sharing *sharing, hmg_index face)
{
    return sharing->place ? sharing->place[face] : HMG_NONE;
}

static inline bool hmg_is_shared(const hmg_sharing *sharing, hmg_index face)
{
    return hmg_shared_place(sharing, face) != HMG_NONE;
}

static inline bool hmg_is_copy(const hmg_sharing *sharing, hmg_index face)
{
    return hmg_is_shared(sharing, face) && sharing->place[face] < sharing->num_copies;
}

/* Collective. far[i] = what the rank across shared face i has in its `near` for that face. Items have `size`
 * bytes. */
void hmg_swap(const hmg_sharing *sharing, size_t size, const void *near, void *far);

/* Collective. Joins the connected parts of all ranks' cells, and numbers them by their first cells.
 * face_cells: [faces][2]. cell_part [num_cells] and *num_parts come as this rank's own. */
hmg_status hmg_join_parts(const hmg_sharing *sharing, const hmg_index *face_cells, hmg_index num_cells,
                          hmg_index *cell_part, hmg_index *num_parts, hmg_error *error);

/* ---- Exchanges: the entries of a vector that go to other ranks, and room for them ----
 *
 * A vector is whole if both ranks hold the value on a shared face, and split if that is the sum of theirs. */

typedef struct {
    int rank, size;
    hmg_offset first;
} hmg_stretch;

/* {0} has no entries. */
typedef struct {
    int num_peers;
    int *peers;                   /* [num_peers] ranks, ascending */
    hmg_offset *start;            /* [num_peers + 1] into the next three */
    hmg_offset *entries;          /* places in the vector */
    double *sent, *received;      /* so it serves one call at a time */
    hmg_offset count, num_copies; /* of entries; those that go to lower ranks come first */
} hmg_exchange;

/* From stretches [count] of the vector, by rank. */
hmg_status hmg_exchange_create(hmg_arena *arena, hmg_offset count, const hmg_stretch *stretches,
                               hmg_exchange *exchange, hmg_error *error);

/* Where a face lies in a vector: `first` and `size`, which must be the same on both ranks and may be zero. */
typedef hmg_stretch (*hmg_face_stretch)(const void *context, hmg_index face);

hmg_status hmg_exchange_on_faces(hmg_arena *arena, const hmg_sharing *sharing, hmg_face_stretch find,
                                 const void *context, hmg_exchange *exchange, hmg_error *error);

/* These three need only the peers to take part. */
void hmg_make_whole(const hmg_exchange *exchange, double *split);
void hmg_copy_from_owners(const hmg_exchange *exchange, double *vector);
/* Adds the entries that the peers' `from` picks in their x to those that `to` picks in y, which may be x. */
void hmg_add_across(const hmg_exchange *from, const double *x, const hmg_exchange *to, double *y);

/* Sets the copies to zero. */
void hmg_make_split(const hmg_exchange *exchange, double *whole);

/* The terms of the copies in x . y, which a sum over ranks would count twice. */
double hmg_dot_of_copies(const hmg_exchange *exchange, const double *x, const double *y);

#endif
