/* Every tuned number of the multigrid, with its reason. None of them changes the solution, only its cost. */
#ifndef HMG_MULTIGRID_TUNING_H
#define HMG_MULTIGRID_TUNING_H

/* ---- Where the levels end ---- */

/* The unknowns of a coarsest level that LAPACK factors whole. Beyond that, nested dissection is cheaper. */
#define LARGEST_DENSE 1500

/* The dense solve should cost a small share of a product on the finest level: its unknowns are at most this
 * times the root of that level's work. But so few as the second are never worth another level. */
#define COARSEST_SHARE 0.1
#define FEWEST_TO_COARSEN 60

/* A level from the top down is left out unless it has under this share of the cells of the one above. */
#define WORTHWHILE_COARSENING 0.7

/* A macro-element is factored as a dense matrix, in time that grows with the cube of its unknowns. */
#define MOST_MACRO_ROWS 30000

/* ---- Ranks ---- */

/* A level moves to fewer ranks once they have under so many cells each. By then a sweep spends more time on
 * its messages than on its rows, and groups that must end at the ranks' borders are poor ones. */
#define FEWEST_CELLS_A_RANK 200

/* It also moves if a step leaves over this share of the cells: most then have no neighbour on their own rank.
 */
#define STALLED_COARSENING 0.7

/* ---- Groups ---- */

/* Strengths within this factor of each other count as equal, and the earlier neighbour wins. That keeps the
 * blocks of a grid aligned where K varies smoothly. */
#define TIED_STRENGTH 0.9

/* A face is not worth pairing along if it has under this share of the geometric mean of the strongest of its
 * two cells. A cell left over does better to join a pair across a strong face than to pair across a weak one.
 */
#define WEAK_STRENGTH 0.75

/* Groups of eight pay in 3D only as blocks of a grid. If the first groups have fewer cells than this on
 * average, they were chains; so will those of the coarser levels be, and four to a group cost less. */
#define FEWEST_IN_BLOCKS 5

/* ---- Rough cells ---- */

/* Stretching a cell s times acts like a contrast of s^2 between its directions. While the two together stay
 * under the first of these near a macro-face, its eigenproblem would find nothing. Above the second,
 * quadratics no longer pay beside the eigenvectors. */
#define SMOOTH_CONTRAST 8.5
#define ROUGH_CONTRAST 200

/* The smoothing suits a rough mesh fully once this share of the cells is rough, and in proportion below it.
 */
#define ROUGH_SHARE 0.1

/* ---- Macro-face spaces ---- */

/* A coordinate that varies by less than this, relative to the one that varies most, is left out: the face is
 * as good as flat, and the function would cost more than it gains. */
#define FLATNESS 0.15

/* A quadratic is left out if less than this share of its square lies outside the space so far. */
#define LEAST_NEW_SHARE 1e-4

/* The least threshold of the eigenproblems; a function costs more in 3D. On rough fields, 2.8 takes half the
 * iterations of 10 for a tenth more operator complexity. The faces of a uniform mesh would all cross one
 * threshold at once, and the iterations would jump, so theirs are spread over a range. */
#define LEAST_THRESHOLD_2D 1.8
#define LEAST_THRESHOLD_3D 2.3
#define THRESHOLD_RANGE 1.0

/* The power method stops once its eigenvalue grows by less than this factor, or after so many steps. Where it
 * is slow the largest eigenvalues are close, and any mixture of their vectors serves as well. */
#define SETTLED_GROWTH 1.002
#define MOST_POWER_STEPS 30

/* The most functions on a macro-face. A long face may be crossed by many channels, and each needs one. A cell
 * costs the cube of their number, so past this coarsening the limit can grow with its cube root at no cost.
 */
#define MOST_FUNCTIONS_2D 16
#define MOST_FUNCTIONS_3D 32
#define FREE_COARSENING 64.0

/* But the limit is never under the functions of so many faces of the mesh. Flat cells tie the traces on their
 * two sides together, function by function, and the iteration stalls if a macro-face cannot keep them. */
#define MOST_WHOLE_FACES 10

/* ---- Smoothing ---- */

/* A sweep teaches a face little if it has few neighbours, so further sweeps pay on a mesh whose cells have
 * fewer faces with unknowns than its dimension plus this. Simplices do, and a few other cells among them
 * change nothing. */
#define FEW_FACES 1.2

/* From this many unknowns a face, the step down to degree 1 leaves the smoother enough for a second sweep. */
#define LARGE_FACE 9

/* A symmetric cycle takes four steps on levels that are this many times coarser than the mesh, where they
 * cost next to nothing; the second holds with groups of four in 3D, whose levels shrink more slowly. */
#define CHEAP_COARSENING 32
#define CHEAP_SLOW_COARSENING 100

/* A coarse level of a sawtooth takes this factor times the root of its cheapness in steps. Enriched spaces
 * leave less to the smoother. More steps than the last gain nothing. */
#define STEPS_WHERE_SMOOTH 2.0
#define STEPS_WHERE_ROUGH 1.4
#define MOST_SAWTOOTH_STEPS 16

/* However fast the steps are asked to grow from level to level, so that a cycle ends. */
#define MOST_STEPS 4096

/* The paper's damping of point Jacobi, and the ratio of the ends of its Chebyshev interval. */
#define JACOBI_DAMPING (2.0 / 3)
#define CHEBYSHEV_RANGE 30

/* So many steps of Lanczos find the largest eigenvalue to within the margin. Jacobi diverges once its damping
 * times that eigenvalue reaches 2, so the safeguard keeps the product to the last. */
#define LANCZOS_STEPS 40
#define LANCZOS_MARGIN 1.1
#define MOST_DAMPED_EIGENVALUE 1.8

/* ---- Round-off ---- */

/* Round-off can turn the tiny energy of a conductive island negative. A shift of the scaled diagonal, which
 * is 1, prevents that. But it hides every function with less energy, so set-up takes the least of these that
 * works. The fast cycle cannot see the first, and starts from the second. So does a system with a weak part:
 * round-off may leave its constant with an energy as near zero as it likes. */
#define DIAGONAL_SHIFTS 0, 1e-15, 1e-13, 1e-11

/* A macro-element on its own has the constant in its kernel, and a shift makes it regular. For the same
 * reason that starts just above the round-off of the finest level, and grows where a coarser one needs it. */
#define LEAST_KERNEL_SHIFT 1e-13
#define LARGEST_KERNEL_SHIFT 1e-2

/* On random fields and inclusions, single and double precision take the same iterations, give or take two,
 * unless the contrast and the condition of the scaled operator both pass these. */
#define SINGLE_PRECISION_CONTRAST 1.5e7
#define SINGLE_PRECISION_CONDITION 1e9

#endif
