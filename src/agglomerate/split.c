/* Groups from the top down, with METIS. */
#include "groups.h"

#include <metis.h>
#include <signal.h>

enum { SMALL_GRAPH = 64 }; /* cells */

/* Twice the most that METIS was seen to take for each cell and each of its faces, and room to start in. */
enum { METIS_WORDS_AN_ITEM = 16, METIS_LEAST_BYTES = 1 << 20 };

/* The cells of one group, as METIS wants them. */
typedef struct {
    idx_t size;
    idx_t *start;      /* [size + 1] into neighbours */
    idx_t *neighbours; /* numbered within the group, none twice */
    idx_t *part;       /* [size] */
    idx_t *piece;      /* [size] the first cell of the connected piece of its part */
    idx_t *queue;      /* [size] */
    idx_t *piece_size; /* [size] by first cell */
    idx_t *main_piece; /* [parts] */
} subgraph;

static hmg_status subgraph_create(hmg_arena *arena, const hmg_skeleton *graph, subgraph *sub,
                                  hmg_error *error)
{
    const hmg_offset n = graph->num_cells;
    HMG_NEW(arena, sub->start, n + 1, error);
    HMG_NEW(arena, sub->neighbours, graph->cell_start[n], error);
    HMG_NEW(arena, sub->part, n, error);
    HMG_NEW(arena, sub->piece, n, error);
    HMG_NEW(arena, sub->queue, n, error);
    HMG_NEW(arena, sub->piece_size, n, error);
    HMG_NEW(arena, sub->main_piece, n, error);
    return HMG_OK;
}

/* rank: [num_cells] each cell's place in the list of all groups' cells. This group's begin at `first`. */
static void extract(const hmg_skeleton *graph, const hmg_index *cells, const hmg_index *rank,
                    hmg_offset first, subgraph *sub)
{
    idx_t count = 0;
    for (idx_t i = 0; i < sub->size; i++) {
        for (hmg_offset k = graph->cell_start[cells[i]]; k < graph->cell_start[cells[i] + 1]; k++) {
            const hmg_index across = hmg_cell_across(graph, cells[i], graph->cell_faces[k]);
            const hmg_offset local = across == HMG_NONE ? -1 : rank[across] - first;
            bool is_new = local >= 0 && local < sub->size;
            for (idx_t earlier = sub->start[i]; is_new && earlier < count; earlier++)
                is_new = sub->neighbours[earlier] != local;
            if (is_new)
                sub->neighbours[count++] = (idx_t)local;
        }
        sub->start[i + 1] = count;
    }
}

static void find_pieces(subgraph *sub, idx_t parts)
{
    for (idx_t i = 0; i < sub->size; i++)
        sub->piece[i] = HMG_NONE;
    for (idx_t p = 0; p < parts; p++)
        sub->main_piece[p] = HMG_NONE;
    for (idx_t first = 0; first < sub->size; first++) {
        if (sub->piece[first] != HMG_NONE)
            continue;
        idx_t count = 0;
        sub->piece[first] = sub->queue[count++] = first;
        for (idx_t at = 0; at < count; at++)
            for (idx_t k = sub->start[sub->queue[at]]; k < sub->start[sub->queue[at] + 1]; k++) {
                const idx_t other = sub->neighbours[k];
                if (sub->piece[other] == HMG_NONE && sub->part[other] == sub->part[first]) {
                    sub->piece[other] = first;
                    sub->queue[count++] = other;
                }
            }
        sub->piece_size[first] = count;
        idx_t *largest = &sub->main_piece[sub->part[first]];
        if (*largest == HMG_NONE || count > sub->piece_size[*largest])
            *largest = first;
    }
}

/* METIS may leave a part in several pieces. The largest of each grows into all others that it can reach. */
static void connect_parts(subgraph *sub, idx_t parts)
{
    find_pieces(sub, parts);
    idx_t count = 0;
    for (idx_t i = 0; i < sub->size; i++)
        if (sub->piece[i] == sub->main_piece[sub->part[i]])
            sub->queue[count++] = i;
    for (idx_t at = 0; at < count; at++) {
        const idx_t cell = sub->queue[at];
        for (idx_t k = sub->start[cell]; k < sub->start[cell + 1]; k++) {
            const idx_t other = sub->neighbours[k];
            if (sub->piece[other] != sub->main_piece[sub->part[other]]) {
                sub->part[other] = sub->part[cell];
                sub->piece[other] = sub->piece[cell];
                sub->queue[count++] = other;
            }
        }
    }
}

/* While it works, METIS takes SIGTERM and SIGABRT for failures of its own. It jumps out of the handler from
 * wherever it was, and may then crash. So every thread holds both back. `usual` is the caller's mask. */
static void hold_signals(const sigset_t *usual, bool is_held)
{
    sigset_t mask = *usual;
    if (is_held) {
        sigaddset(&mask, SIGTERM);
        sigaddset(&mask, SIGABRT);
    }
#pragma omp parallel
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

/* METIS needs SIGABRT to survive an allocation that fails, so none may. */
static hmg_status check_room_for_metis(const hmg_skeleton *graph, hmg_error *error)
{
    const char *limit = NULL;
    const double items = (double)graph->num_cells + (double)graph->cell_start[graph->num_cells];
    const double bytes = METIS_WORDS_AN_ITEM * sizeof(idx_t) * items + METIS_LEAST_BYTES;
    const double available = hmg_memory_available(&limit);
    HMG_CHECK(bytes <= available, error, HMG_SYSTEM_FAILURE,
              "out of memory: METIS may need %.0f bytes to cut %lld cells, and %s leaves %.0f", bytes,
              (long long)graph->num_cells, limit, available);
    return HMG_OK;
}

static hmg_status partition(subgraph *sub, idx_t parts, hmg_error *error)
{
    if (parts == 1) {
        for (idx_t i = 0; i < sub->size; i++)
            sub->part[i] = 0;
        return HMG_OK;
    }
    idx_t options[METIS_NOPTIONS];
    METIS_SetDefaultOptions(options);
    /* The best of several cuts gives rounder parts. On a small graph METIS's own trials find it anyway. */
    options[METIS_OPTION_NCUTS] = sub->size > SMALL_GRAPH ? 4 : 1;
    idx_t constraints = 1, cut = 0;
    const int status = METIS_PartGraphRecursive(&sub->size, &constraints, sub->start, sub->neighbours, NULL,
                                                NULL, NULL, &parts, NULL, NULL, options, &cut, sub->part);
    HMG_CHECK(status == METIS_OK, error, HMG_SYSTEM_FAILURE,
              "METIS %s while cutting %lld cells in %lld parts",
              status == METIS_ERROR_MEMORY ? "ran out of memory" : "failed", (long long)sub->size,
              (long long)parts);
    connect_parts(sub, parts);
    return HMG_OK;
}

hmg_status hmg_split_groups(hmg_arena *arena, const hmg_skeleton *graph, const hmg_groups *whole,
                            hmg_index parts, hmg_groups *groups, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    *groups = (hmg_groups){0};
    HMG_NEW(arena, groups->group, graph->num_cells, error);
    const hmg_groups all =
        whole ? *whole : (hmg_groups){.num_groups = graph->num_cells > 0, .group = groups->group};

    hmg_buckets members;
    hmg_index *rank = NULL;
    subgraph sub;
    HMG_TRY(hmg_buckets_create(&scratch, graph->num_cells, all.group, all.num_groups, &members, error));
    HMG_TRY(subgraph_create(&scratch, graph, &sub, error));
    HMG_NEW(&scratch, rank, graph->num_cells, error);
    for (hmg_index i = 0; i < graph->num_cells; i++)
        rank[members.items[i]] = i;

    HMG_TRY(check_room_for_metis(graph, error));
    sigset_t usual;
    pthread_sigmask(SIG_SETMASK, NULL, &usual);
    hold_signals(&usual, true);
    hmg_status status = HMG_OK;
    for (hmg_index g = 0; g < all.num_groups && status == HMG_OK; g++) {
        const hmg_index *cells = members.items + members.start[g];
        sub.size = (idx_t)(members.start[g + 1] - members.start[g]);
        const idx_t count = HMG_MAX(HMG_MIN(parts, sub.size / 2), 1);
        extract(graph, cells, rank, members.start[g], &sub);
        status = partition(&sub, count, error);
        for (idx_t i = 0; i < sub.size; i++)
            groups->group[cells[i]] = groups->num_groups + (hmg_index)sub.part[i];
        groups->num_groups += (hmg_index)count;
    }
    hold_signals(&usual, false);
    HMG_TRY(status);
    return hmg_groups_renumber(groups, graph->num_cells, error);
}
