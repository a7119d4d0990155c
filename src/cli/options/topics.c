/* The prose of -help, the man page and docs/options.md. */
#include "manual.h"

const char hmg_purpose[] =
    "hmg solves `-div(K grad q) + c q = f` for the potential `q` and the flux `u = -K grad q`, in 2D and 3D.";

const char *const hmg_examples[] = {
    "hmg -grid 64x64 -p 3",
    "hmg -mesh box.msh -method hdg -p 4 -output box.vtu",
    "hmg -grid 64x64 -source 0 -kappa 'x < 0.5 ? 1 : 100' -dirichlet xmin=1 -dirichlet xmax=0 -json -",
    NULL,
};

static const char *const formulas[] = {
    ("`EXPR` is a formula in `x`, `y`, `z` and `pi`, with `+ - * / ^`, `**` for `^`, the comparisons "
     "`< <= > >= == !=`, `&&`, `||` and `a ? b : c`. A comparison gives 1 or 0. Write `0 < x && x < 1` for a "
     "range, and decimals with a point."),
    ("The functions are sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, asinh, acosh, atanh, "
     "exp, log and ln (both natural), log2, log10, sqrt, cbrt, pow, hypot, erf, erfc, exp1, expi, "
     "besselj, bessely, besseli, besselk, abs, fabs, sign, "
     "floor, ceil, round, rint, mod (with the sign of the divisor), fmod, min and max."),
    ("exp1 is the exponential integral E1, Theis's well function, and expi is Ei. The Bessel functions take "
     "a whole order from 0 to 50 first, as in `besselk(0, x)`; j0, j1, y0, y1, i0, i1, k0 and k1 are short "
     "for orders 0 and 1."),
    NULL,
};

static const char *const dialects[] = {
    ("A choice may also be `a if c else b`, `where(c, a, b)`, `if(c, a, b)` or `merge(a, b, c)`. Logic may "
     "use `and`, `or`, `not`, `&`, `|`, `!`, `~`, `.and.`, `.or.` and `.not.`; comparisons `~=`, `/=` and "
     "`.lt.` with its kin; and arithmetic `.*`, `./` and `.^`. A tensor may be `[[a, b], [b, c]]`."),
    ("Prefixes such as `np.` and `math.` are passed over. Other names for functions are those of NumPy, such "
     "as arctan2 and maximum; jn, jv, yn, yv, iv, kn and kv; Fortran's bessel_j0 and its kin; e1 and "
     "Matlab's expint for exp1; and ei for expi."),
    NULL,
};

static const char *const names[] = {
    ("A name from `-define` or `-field` has letters, digits and `_`, and keeps its case, so `r` and `R` may "
     "differ. It may be used before the flag that gives it, and a later flag overrides it everywhere. Loops "
     "and built-in names are refused, but short ones such as `y0` and `k1` are free: only a bracket makes "
     "them functions. `p`, `h`, `hmin` and `kappa` clash only in `-tau`."),
    ("A field's `SOURCE` is first sought among the `$ElementData` and `$NodeData` views of the mesh file. "
     "`VIEW:2` is the second component of a vector or tensor. Values at nodes are interpolated. A formula in "
     "nothing but constants and values by cell is constant in each cell, and as quick as `-kappa_file`."),
    ("A field's file has one value for each cell before `-refine`, in the mesh file's order or with x "
     "fastest on a grid; or else rows of element tag and value. In a table, a column headed `tag`, `element` "
     "or `id` has the tags, and the values are in the only other column, in the one headed with the field's "
     "name, or in the one that `FILE:HEADING` or `FILE:NUMBER` names. No unit is converted, and a heading or "
     "comment that gives a factor, coordinates or another order is refused."),
    ("A field needs values only where it is used. On the boundary it has those of the cell inside. Values by "
     "cell are refused on interior faces and in `-face_group`, and all fields in `-exact` and "
     "`-exact_flux`."),
    ("In a `CONDITION`, `==`, `<=` and `>=` forgive a point that is off by round-off or by a billionth of "
     "the mesh's size, and `<` and `>` leave out one on the limit. A new group must not be empty, nor take "
     "the name of one of the mesh's own."),
    NULL,
};

static const char *const groups[] = {
    ("`GROUPS` is a list of Gmsh physical names or numbers, separated by commas, as in "
     "`-kappa 'clay core,7=1e-8'`. It ends at the first `=` that is no part of a comparison. A flag without "
     "groups covers every cell, or every boundary face, that no flag with groups covers."),
    ("With no boundary flag, q on the whole boundary is `-exact` where that is given, and else 0. With any "
     "boundary flag, the faces that none covers have no flow. Nor have those that inactive cells "
     "leave bare, unless a flag names a group that holds them."),
    NULL,
};

static const char *const spelling[] = {
    ("Flags take one dash. `--flag`, `--flag=value`, a `-` for a `_`, and any letter case in a flag, a "
     "keyword or a formula work too. Group names keep their case. A flag takes one value or none, so "
     "`-source -sin(x)` is a flag and its value; one that takes none is turned off again by `--flag=off`."),
    ("A later flag overrides an earlier one, and flags that name groups add up. Where groups of cells "
     "overlap, the later flag holds. Two different conditions on one face are refused, unless the second "
     "repeats the flag for the same group or overrides an options file. The same goes for `-mesh` with "
     "`-grid`, and for `-kappa_file` with a `-kappa` that names no groups."),
    NULL,
};

static const char *const files[] = {
    ("An options file has one flag a line. The value runs to the end of the line and needs no quotes, and "
     "`#` starts a comment. The text may be UTF-8 or UTF-16, with any line ends."),
    ("The command line overrides its options files wherever they stand in it, and a later file overrides an "
     "earlier one. A file may name another with `-options_file`. A relative path to an input starts from the "
     "file that names it; one to an output starts from the current folder."),
    NULL,
};

static const char *const limits[] = {
    ("A mesh may have 300 million cells and 1 billion trace unknowns on each rank, and a permeability file "
     "300 million boxes. A formula may be 16,000 bytes long, with brackets nested 200 deep. With its "
     "definitions written out it may have 20,000, and they may lie 100 deep. A run may have 50 fields and "
     "read 64 options files. An export to `.petsc` may have 2,147,483,647 nonzeros. Input past a limit ends "
     "with exit code 2."),
    ("Before it builds anything large, hmg estimates the memory that the run needs. If the machine, the "
     "control group or `ulimit` leaves less, it gives both figures and ends with exit code 3. Strong "
     "contrasts in K can take twice the estimate, and such a run ends with that code once memory runs out. "
     "A `ulimit` also counts 137 MiB of address space for each thread, so under a tight one hmg takes fewer "
     "threads and says so."),
    NULL,
};

static const char *const exit_codes[] = {
    "`0`: solved.",
    "`1`: not converged, or the flow rates cannot be trusted to 1%. The outputs are still written.",
    "`2`: bad flags or input, an ill-posed problem, or input past a limit.",
    "`3`: the system failed: there was no memory, or an output could not be written.",
    "Results go to standard output; progress, warnings and errors go to standard error.",
    NULL,
};

const hmg_topic hmg_topics[] = {
    {"Formulas", formulas, true},
    {"Groups and boundaries", groups, true},
    {"Definitions, fields and new groups", names, false},
    {"Formulas from other languages", dialects, false},
    {"Spelling and order", spelling, false},
    {"Options files", files, false},
    {"Limits", limits, false},
    {"Exit codes", exit_codes, true},
    {NULL, NULL, false},
};
