/* Groups from the bottom up, by repeated pairing. */
#include "groups.h"

#include <math.h>

/* The groups so far, and the summed weights between them. */
typedef struct {
    double tie, weak; /* as in hmg_pairing */
    hmg_index num_nodes;
    hmg_offset *start;     /* [num_nodes + 1] into the next two */
    hmg_index *neighbours; /* may repeat in the first round */
    double *weights;
    double *root_of_heaviest; /* [num_nodes] */
} link_graph;

static hmg_status link_graph_create(hmg_arena *arena, hmg_index num_nodes, hmg_offset most_links,
                                    link_graph *links, hmg_error *error)
{
    links->num_nodes = num_nodes;
    HMG_NEW(arena, links->start, (hmg_offset)num_nodes + 1, error);
    HMG_NEW(arena, links->neighbours, most_links, error);
    HMG_NEW(arena, links->weights, most_links, error);
    HMG_NEW(arena, links->root_of_heaviest, num_nodes, error);
    return HMG_OK;
}

/* A face on the boundary, or a shared one, becomes a link of no weight from its cell to itself. */
static hmg_status link_cells(hmg_arena *arena, const hmg_skeleton *graph, const double *weight,
                             link_graph *links, hmg_error *error)
{
    HMG_TRY(link_graph_create(arena, graph->num_cells, graph->cell_start[graph->num_cells], links, error));
#pragma omp parallel for schedule(static) if (graph->num_cells > HMG_LEAST_FOR_THREADS)
    for (hmg_index c = 0; c < graph->num_cells; c++) {
        double heaviest = 0;
        links->start[c + 1] = graph->cell_start[c + 1];
        for (hmg_offset k = graph->cell_start[c]; k < graph->cell_start[c + 1]; k++) {
            const hmg_index f = graph->cell_faces[k], across = hmg_cell_across(graph, c, f);
            links->neighbours[k] = across == HMG_NONE ? c : across;
            links->weights[k] = across == HMG_NONE ? 0 : weight ? weight[f] : 1;
            heaviest = HMG_MAX(heaviest, links->weights[k]);
        }
        links->root_of_heaviest[c] = sqrt(heaviest);
    }
    return HMG_OK;
}

/* The weight of a link that its node may still pair along, and else -1. No branch could be foreseen here. */
static double open_weight(const link_graph *links, const hmg_index *pair, hmg_index node, hmg_offset k)
{
    const hmg_index other = links->neighbours[k];
    const double least = links->weak * links->root_of_heaviest[node] * links->root_of_heaviest[other];
    const int is_open = (pair[other] == HMG_NONE) & (other != node) & (links->weights[k] >= least);
    return is_open * links->weights[k] + (is_open - 1);
}

static hmg_index choose_partner(const link_graph *links, const hmg_index *pair, hmg_index node)
{
    double best = 0;
    for (hmg_offset k = links->start[node]; k < links->start[node + 1]; k++) {
        const double weight = open_weight(links, pair, node, k);
        best = HMG_MAX(best, weight);
    }
    hmg_index partner = links->num_nodes;
    for (hmg_offset k = links->start[node]; k < links->start[node + 1]; k++) {
        const hmg_index other = links->neighbours[k];
        const hmg_index candidate = open_weight(links, pair, node, k) >= links->tie * best ? other : partner;
        partner = HMG_MIN(partner, candidate);
    }
    return partner < links->num_nodes ? partner : HMG_NONE;
}

/* pair: [nodes] each one's pair; ends: [pairs] their nodes, the second HMG_NONE for one left alone. */
static hmg_index pair_up(const link_graph *links, hmg_index *pair, hmg_index (*ends)[2])
{
    for (hmg_index node = 0; node < links->num_nodes; node++)
        pair[node] = HMG_NONE;
    hmg_index count = 0;
    for (hmg_index node = 0; node < links->num_nodes; node++) {
        if (pair[node] != HMG_NONE)
            continue;
        const hmg_index partner = choose_partner(links, pair, node);
        ends[count][0] = node;
        ends[count][1] = partner;
        pair[node] = pair[partner == HMG_NONE ? node : partner] = count++;
    }
    return count;
}

/* The links inside a pair become one of no weight to itself. */
static hmg_status contract(hmg_arena *arena, const link_graph *fine, const hmg_index *pair,
                           hmg_index (*ends)[2], hmg_index num_pairs, link_graph *coarse, hmg_error *error)
{
    hmg_index *latest = NULL; /* [num_pairs] one more than the position of the newest link to it */
    HMG_NEW(arena, latest, num_pairs, error);
    HMG_TRY(link_graph_create(arena, num_pairs, fine->start[fine->num_nodes], coarse, error));
    hmg_index count = 0;
    for (hmg_index p = 0; p < num_pairs; p++) {
        const hmg_index first = count;
        double heaviest = 0;
        for (int e = 0; e < 2 && ends[p][e] != HMG_NONE; e++)
            for (hmg_offset k = fine->start[ends[p][e]]; k < fine->start[ends[p][e] + 1]; k++) {
                const hmg_index other = pair[fine->neighbours[k]];
                const bool is_new = latest[other] <= first;
                count += is_new;
                latest[other] = hmg_choose(is_new, count, latest[other]);
                const hmg_index link = latest[other] - 1;
                coarse->neighbours[link] = other;
                coarse->weights[link] += (other != p) * fine->weights[k];
                heaviest = HMG_MAX(heaviest, coarse->weights[link]);
            }
        coarse->start[p + 1] = count;
        coarse->root_of_heaviest[p] = sqrt(heaviest);
    }
    return HMG_OK;
}

/* Each cell that is still alone joins the group across its heaviest face. */
static hmg_status adopt_singles(const link_graph *cells, hmg_groups *groups, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    hmg_index *size = NULL;
    HMG_NEW(&scratch, size, groups->num_groups, error);
    for (hmg_index c = 0; c < cells->num_nodes; c++)
        size[groups->group[c]]++;
    for (hmg_index c = 0; c < cells->num_nodes; c++) {
        if (size[groups->group[c]] > 1)
            continue;
        const double heaviest = cells->root_of_heaviest[c] * cells->root_of_heaviest[c];
        hmg_index host = HMG_NONE;
        for (hmg_offset k = cells->start[c]; k < cells->start[c + 1]; k++) {
            const hmg_index other = groups->group[cells->neighbours[k]];
            if (cells->neighbours[k] != c && cells->weights[k] >= cells->tie * heaviest &&
                (host == HMG_NONE || size[other] < size[host]))
                host = other;
        }
        if (host != HMG_NONE) {
            groups->group[c] = host;
            size[host]++;
        }
    }
    return hmg_groups_renumber(groups, cells->num_nodes, error);
}

/* A chain of n cells encloses n - 1 faces, and a block of four has one more. */
static bool are_chains(const link_graph *cells, const hmg_groups *groups)
{
    hmg_offset sides = 0;
#pragma omp parallel for schedule(static) reduction(+ : sides) if (cells->num_nodes > HMG_LEAST_FOR_THREADS)
    for (hmg_index c = 0; c < cells->num_nodes; c++)
        for (hmg_offset k = cells->start[c]; k < cells->start[c + 1]; k++)
            sides += cells->neighbours[k] != c && groups->group[cells->neighbours[k]] == groups->group[c];
    return hmg_total_of_ranks(cells->num_nodes - groups->num_groups / 2 - sides / 2) > 0;
}

hmg_status hmg_match(hmg_arena *arena, const hmg_skeleton *graph, const hmg_pairing *pairing,
                     hmg_groups *groups, hmg_error *error)
{
    HMG_SCRATCH(scratch);
    link_graph cells = {.tie = pairing->tie, .weak = pairing->weak};
    hmg_index *pair = NULL, (*ends)[2] = NULL;
    HMG_TRY(link_cells(&scratch, graph, pairing->weight, &cells, error));
    HMG_NEW(&scratch, pair, graph->num_cells, error);
    HMG_NEW(&scratch, ends, graph->num_cells, error);
    HMG_NEW(arena, groups->group, graph->num_cells, error);

    link_graph links = cells;
    for (int round = 0; round < pairing->rounds; round++) {
        groups->num_groups = pair_up(&links, pair, ends);
        for (hmg_index c = 0; c < graph->num_cells; c++)
            groups->group[c] = pair[round == 0 ? c : groups->group[c]];
        if (round + 1 == pairing->rounds ||
            (round == 1 && pairing->stop_at_chains && are_chains(&cells, groups)))
            break;
        const link_graph fine = links;
        HMG_TRY(contract(&scratch, &fine, pair, ends, groups->num_groups, &links, error));
    }
    return adopt_singles(&cells, groups, error);
}
