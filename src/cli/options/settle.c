/* Flags that depend on each other. */
#include "options.h"

static int rank_of(const hmg_options *options, const char *name)
{
    return options->given[hmg_find_flag(hmg_span_of(name)) - hmg_flags];
}

/* Of two flags for one thing, that from the later source holds. From one source, they are a mistake. */
static hmg_status first_wins(const hmg_options *options, const char *first, const char *second,
                             const char *advice, bool *wins, hmg_error *error)
{
    const int a = rank_of(options, first), b = rank_of(options, second);
    HMG_CHECK(a != b || a == 0, error, HMG_BAD_INPUT, "-%s and -%s are both given: %s", first, second,
              advice);
    *wins = a > b;
    return HMG_OK;
}

/* `flag` describes `owner`, which is not in force. That is fine only if `rival` has overridden the two. */
static hmg_status check_unused(const hmg_options *options, const char *flag, const char *owner,
                               const char *rival, hmg_error *error)
{
    const int rank = rank_of(options, flag);
    HMG_CHECK(rank == 0 || rank < rank_of(options, rival), error, HMG_BAD_INPUT,
              "-%s has no effect without -%s: give that too, or leave -%s out", flag, owner, flag);
    return HMG_OK;
}

static hmg_status check_count(const hmg_tuple *grid, const char *flag, const hmg_tuple *given,
                              const char *things, hmg_error *error)
{
    if (given->count == 0 || given->count == grid->count)
        return HMG_OK;
    hmg_error_set(error, HMG_BAD_INPUT, "-%s '%.100s': -grid %.100s is %dD, so give %d %s", flag, given->text,
                  grid->text, grid->count, grid->count, things);
    return hmg_blame_place(given->place, error);
}

static hmg_status settle_grid(hmg_options *options, hmg_error *error)
{
    static const hmg_shape shapes[] = {HMG_QUADRILATERAL, HMG_TRIANGLE, HMG_HEXAHEDRON, HMG_TETRAHEDRON};
    const hmg_tuple *counts = &options->grid_counts, *size = &options->grid_size;
    const int dim = counts->count;
    hmg_grid *grid = &options->grid;
    grid->shape = options->cell != HMG_NONE ? shapes[options->cell] : shapes[dim == 2 ? 0 : 2];
    HMG_CHECK(hmg_shapes[grid->shape].dim == dim, error, HMG_BAD_INPUT,
              "-cell: -grid %.100s is %dD and cannot be made of %s; choose %s", counts->text, dim,
              hmg_shapes[grid->shape].plural, dim == 2 ? "quad or tri" : "hex or tet");
    HMG_TRY(check_count(counts, "size", size, "lengths", error));
    HMG_TRY(check_count(counts, "origin", &options->grid_origin, "coordinates", error));
    for (int d = 0; d < 3; d++) {
        grid->counts[d] = (int64_t)counts->values[d];
        grid->size[d] = size->count != 0 ? size->values[d] : 1;
    }
    return HMG_OK;
}

static hmg_status settle_mesh(hmg_options *options, hmg_error *error)
{
    HMG_CHECK(options->mesh_path || options->grid_counts.count != 0, error, HMG_BAD_INPUT,
              "there is no mesh: give -mesh FILE or -grid NXxNY, as in hmg -grid 64x64");
    bool is_grid = false;
    HMG_TRY(first_wins(options, "grid", "mesh", "choose one", &is_grid, error));
    if (is_grid) {
        options->mesh_path = NULL;
        HMG_TRY(check_unused(options, "scale", "mesh", "grid", error));
        HMG_TRY(check_unused(options, "fuse", "mesh", "grid", error));
        return settle_grid(options, error);
    }
    HMG_TRY(check_unused(options, "size", "grid", "mesh", error));
    HMG_TRY(check_unused(options, "origin", "grid", "mesh", error));
    return check_unused(options, "cell", "grid", "mesh", error);
}

static hmg_status settle_kappa_file(hmg_options *options, hmg_error *error)
{
    hmg_kappa_file *file = &options->problem.kappa_file;
    bool is_used = false;
    HMG_TRY(first_wins(options, "kappa_file", "kappa", "choose one, or name the groups that -kappa is for",
                       &is_used, error));
    if (!is_used) {
        file->path = NULL;
        static const char *const details[] = {"kappa_dims", "kappa_layers", "kappa_columns", "kappa_scale"};
        for (int i = 0; i < HMG_LENGTH(details); i++)
            HMG_TRY(check_unused(options, details[i], "kappa_file", "kappa", error));
    }
    return HMG_OK;
}

hmg_status hmg_options_settle(hmg_options *options, hmg_error *error)
{
    HMG_TRY(settle_mesh(options, error));
    return settle_kappa_file(options, error);
}
