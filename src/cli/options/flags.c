/* The table of flags. The parser, -help, the man page, the completion and docs/options.md come from it. */
#include "options.h"

const char *const hmg_solver_names[] = {"gmres", "cg", "mg", NULL};
const char *const hmg_preset_names[] = {"default", "paper", NULL};
static const char *const cell_names[] = {"quad", "tri", "hex", "tet", NULL};
static const char *const smoother_names[] = {"block-gs", "block-jacobi", "jacobi", "chebyshev", "sgs", NULL};
static const char *const on_off[] = {"on", "off", NULL};
static const char *const page_names[] = {"man", "bash", "markdown", NULL};

#define STORE(value_kind, member) .kind = HMG_VALUE_##value_kind, .field = offsetof(hmg_options, member)
#define SETTING(setting_kind) .kind = HMG_VALUE_SETTING, .setting = HMG_SET_##setting_kind
#define NAMED(named_kind) .kind = HMG_VALUE_NAMED, .named = HMG_NAMED_##named_kind

/* clang-format off */
const hmg_flag hmg_flags[] = {
    {.section = "Mesh",
     .name = "mesh", .value = "FILE", STORE(INPUT, mesh_path),
     .help = "A Gmsh mesh."},
    {.name = "grid", .value = "NXxNY[xNZ]", STORE(COUNTS, grid_counts),
     .help = "A uniform mesh, with the boundary groups `xmin`, `xmax`, `ymin`, `ymax`, `zmin` and `zmax`."},
    {.name = "scale", .value = "X", STORE(REAL, scale), .most = 1e100, .fallback = "1",
     .help = "A factor on the mesh file's coordinates, as 0.001 for millimetres. All other flags use the scaled "
             "ones."},
    {.name = "fuse", STORE(NONE, fuse),
     .help = "Merge the mesh file's nodes that coincide."},
    {.name = "size", .value = "LXxLY[xLZ]", STORE(LENGTHS, grid_size), .fallback = "1 each way",
     .help = "The grid's extent."},
    {.name = "origin", .value = "X,Y[,Z]", STORE(POINT, grid_origin), .fallback = "0 each way",
     .help = "The grid's lowest corner."},
    {.name = "cell", .value = "quad|tri|hex|tet", STORE(KEYWORD, cell), .keywords = cell_names,
     .fallback = "`quad` or `hex`",
     .help = "The grid's cells."},
    {.name = "refine", .value = "N", STORE(INTEGER, refinements), .most = 30, .fallback = "0",
     .help = "Uniform refinements. Groups and curved geometry carry over."},
    {.name = "cell_group", .value = "NAME=CONDITION", NAMED(CELL_GROUP),
     .help = "A new group: the cells, after refinement, whose centroid meets the condition."},
    {.name = "face_group", .value = "NAME=CONDITION", NAMED(FACE_GROUP),
     .help = "A new group: the faces, inside or on the boundary, all of whose vertices meet the condition, as "
             "in `-face_group 'inlet=x==0 && y<=0.3'`."},

    {.section = "Problem",
     .name = "kappa", .value = "[GROUPS=]K", SETTING(KAPPA), .fallback = "1",
     .help = "K: an `EXPR`, a diagonal `[a, b]` or a full tensor `[a, b; b, c]`, with three a side in 3D."},
    {.name = "kappa_file", .value = "FILE", STORE(INPUT, problem.kappa_file.path),
     .help = "K in each box of a grid stretched over the mesh's bounding box: plain numbers, a table, an ESRI "
             "or GSLIB grid, a MODFLOW array or an Eclipse include. A cell takes the value at its centroid."},
    {.name = "kappa_dims", .value = "NXxNY[xNZ]", STORE(COUNTS, kappa_dims), .fallback = "the file's own, else those of `-grid`",
     .help = "The file's grid: x runs fastest, then y, and layer 1 lies at the lowest z."},
    {.name = "kappa_layers", .value = "A[:B]", .kind = HMG_VALUE_LAYERS, .fallback = "all",
     .help = "The file's layers to use, counted from 1, ends included."},
    {.name = "kappa_columns", .value = "A[,B[,C]]", STORE(TEXT, problem.kappa_file.columns),
     .fallback = "by the heading",
     .help = "The file's columns that hold K, by heading or by number from 1."},
    {.name = "kappa_scale", .value = "X", STORE(REAL, problem.kappa_file.scale), .most = 1e100, .fallback = "1",
     .help = "A factor on the file's values."},
    {.name = "source", .value = "[GROUPS=]EXPR", SETTING(SOURCE), .fallback = "1",
     .help = "The source f."},
    {.name = "reaction", .value = "[GROUPS=]EXPR", SETTING(REACTION), .fallback = "0",
     .help = "The reaction c, which must not be negative."},
    {.name = "dirichlet", .value = "[GROUPS=]EXPR", SETTING(DIRICHLET),
     .help = "q on boundary faces, or on interior faces in a group, imposed by L2 projection."},
    {.name = "neumann", .value = "[GROUPS=]EXPR", SETTING(NEUMANN),
     .help = "The outward flux `u.n`: a positive one leaves the domain."},
    {.name = "robin", .value = "[GROUPS=][ALPHA, Q0]", SETTING(ROBIN),
     .help = "`u.n = ALPHA (q - Q0)`, as in `-robin 'wall=[10, 293]'`. ALPHA must not be negative."},
    {.name = "exact", .value = "EXPR", SETTING(EXACT),
     .help = "The exact q: errors are reported against it."},
    {.name = "exact_flux", .value = "[EXPR, ...]", SETTING(EXACT_FLUX),
     .help = "The exact u, likewise."},
    {.name = "define", .value = "NAME=EXPR", NAMED(FORMULA),
     .help = "A named constant or formula, for use in any other."},
    {.name = "field", .value = "NAME=SOURCE", NAMED(FIELD),
     .help = "A name for data, for use in formulas: a view in the mesh file, or else a text file with a value "
             "for each cell, as in `-field k=permeability -kappa 'k*9.87e-16'`."},

    {.section = "Discretisation",
     .name = "method", .value = "[GROUPS=]NAME", SETTING(METHOD), .keywords = hmg_method_names,
     .fallback = "`hdg`",
     .help = "`hdg`, `sipg`, `nipg`, `iipg`, `rt` or `bdm`; `wg` names the weak Galerkin scheme that "
             "coincides with `hdg`. Groups may have different methods."},
    {.name = "p", .value = "N", STORE(INTEGER, problem.degree), .most = HMG_MAX_DEGREE_2D, .fallback = "2",
     .help = "The degree of the traces: 1 to 12 in 2D and 1 to 8 in 3D; also 0 for `hdg` and `rt`."},
    {.name = "tau", .value = "[GROUPS=]EXPR", SETTING(TAU), .fallback = "by method",
     .help = "The stabilisation or penalty. It may also use `p`, `kappa` (n.Kn from the cell's side), `h` "
             "(the cell's height over the face) and `hmin` (the mesh's shortest edge)."},
    {.name = "postprocess", STORE(NONE, postprocess),
     .help = "Also compute the potential of degree p+1, cell by cell."},

    {.section = "Solver",
     .name = "solver", .value = "gmres|cg|mg", STORE(KEYWORD, solve.solver), .keywords = hmg_solver_names,
     .fallback = "`gmres`",
     .help = "`mg` iterates the V-cycle alone. `cg` is refused where the system or the cycle is not "
             "symmetric."},
    {.name = "rtol", .alias = "ksp_rtol", .value = "X", STORE(REAL, solve.rtol), .most = 1,
     .fallback = "1e-9",
     .help = "The relative residual to reach, unless round-off allows no less. The default preset goes on "
             "until q is within 100 times this, and the flows within 1,000 times."},
    {.name = "maxit", .alias = "ksp_max_it", .value = "N", STORE(INTEGER, solve.max_iterations),
     .least = 1, .most = 1000000, .fallback = "200",
     .help = "The most iterations."},
    {.name = "preset", .value = "default|paper", STORE(KEYWORD, solve.preset), .keywords = hmg_preset_names,
     .fallback = "`default`",
     .help = "A set of multigrid settings; `paper` has those of the paper's tables. Single flags override "
             "it, in any order."},
    {.name = "smoother", .value = "NAME", STORE(KEYWORD, solve.smoother), .keywords = smoother_names,
     .fallback = "by preset",
     .help = "`block-gs`, `block-jacobi`, `jacobi`, `chebyshev` or `sgs`."},
    {.name = "smooth_steps", .value = "N", STORE(INTEGER, solve.smooth_steps), .least = 1, .most = 1000,
     .fallback = "by preset",
     .help = "Smoothing steps before and after on the finest level; for `chebyshev`, the degree. The "
             "default preset's own steps all come after."},
    {.name = "smooth_growth", .value = "G", STORE(REAL, solve.smooth_growth), .most = 100,
     .fallback = "by preset",
     .help = "The factor on those steps from each level to the next coarser."},
    {.name = "local_correction", .value = "on|off", STORE(ON_OFF, solve.local_correction), .keywords = on_off,
     .fallback = "`on`",
     .help = "Solve exactly inside each macro-element before the coarse correction."},
    {.name = "levels", .value = "N", STORE(INTEGER, solve.levels), .least = 1, .most = HMG_MAX_LEVELS - 1,
     .fallback = "automatic",
     .help = "Mesh levels, the given mesh included."},
    {.name = "seeds", .value = "N", STORE(INTEGER, solve.seeds), .least = 1, .most = HMG_MAX_CELLS,
     .fallback = "automatic",
     .help = "Macro-elements on the coarsest level."},
    {.name = "threads", .value = "N", STORE(INTEGER, threads), .least = 1, .most = 1024,
     .fallback = "`OMP_NUM_THREADS`, else the cores and the CPU quota allowed",
     .help = "The number of threads, on each rank. No result depends on it."},

    {.section = "Output",
     .name = "output", .value = "FILE.vtu", STORE(OUTPUT, outputs.vtu),
     .help = "q, u, K, the groups and each level's macro-elements, for ParaView. `FILE.pvtu` "
             "gets a piece from each rank."},
    {.name = "json", .value = "FILE", STORE(OUTPUT, outputs.json),
     .help = "The record of the run. With `-` it goes to standard output, in place of the summary."},
    {.name = "probe", .value = "X,Y[,Z]", .kind = HMG_VALUE_PROBE,
     .help = "q and u at a point. Give it once for each point."},
    {.name = "export", .value = "FILE", STORE(OUTPUT, outputs.system),
     .help = "The trace system without its Dirichlet unknowns, in a nodal basis. `NAME.petsc` holds A, b and "
             "x; `NAME.mtx` holds A, with `NAME_b.mtx` and `NAME_x.mtx` beside it."},
    {.name = "monitor", STORE(NONE, solve.monitor),
     .help = "Print each iteration's residual on standard error."},
    {.name = "quiet", STORE(NONE, quiet),
     .help = "Print no summary and no progress. Warnings and errors remain."},

    {.section = "Other flags",
     .name = "options_file", .value = "FILE", .kind = HMG_VALUE_OPTIONS_FILE,
     .help = "Read flags from a file, one a line. The command line overrides them."},
    {.name = "help", .alias = "h", STORE(NONE, help),
     .help = "List the flags."},
    {.name = "version", STORE(NONE, version),
     .help = "Name the version and the libraries."},
    {.name = "generate", .value = "man|bash|markdown", STORE(KEYWORD, page), .keywords = page_names,
     .help = "Print the man page, the completion script for bash, or the reference page."},
};
/* clang-format on */

const int hmg_num_flags = HMG_LENGTH(hmg_flags);
_Static_assert(HMG_LENGTH(hmg_flags) <= HMG_MAX_FLAGS, "hmg_options.given needs a place for each flag");
_Static_assert(sizeof(hmg_solver_kind) == sizeof(int), "keywords are stored as ints");

const hmg_flag *hmg_find_flag(hmg_span name)
{
    for (const hmg_flag *flag = hmg_flags; flag < hmg_flags + hmg_num_flags; flag++)
        if (hmg_is_word(name, flag->name) || (flag->alias && hmg_is_word(name, flag->alias)))
            return flag;
    return NULL;
}
