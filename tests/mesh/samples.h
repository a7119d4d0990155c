/* Meshes and checks that the mesh tests share. */
#ifndef HMG_TESTS_MESH_SAMPLES_H
#define HMG_TESTS_MESH_SAMPLES_H

#include "hmg/mesh.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* A seeded number in [0, 1). */
double random_fraction(uint64_t *state);

/* A seeded point inside the reference shape. */
void random_reference(hmg_shape shape, uint64_t *state, double reference[3]);

/* A smooth deformation of the unit cube by polynomials of total degree `order`. */
void bend(int dim, int order, const double reference[3], double point[3]);

/* A linear function. */
double slope(const double point[3]);

/* One cell that is the image of its reference shape under `bend`, read from a file in MSH 2.2. With
 * `mirrored`, x is negated, so the file's cell is left-handed. The whole boundary is the face group 1, and
 * the one field is `slope` at the nodes. */
void read_bent_cell(hmg_shape shape, int order, bool mirrored, hmg_mesh *mesh);

/* What reading a file gave. */
typedef struct {
    hmg_status status;
    hmg_mesh mesh;
    hmg_error error;
    char warnings[4096];
} reading;

/* Reads bytes as the file "test.msh". A mesh must have no defect. */
void read_bytes(const char *bytes, size_t size, reading *result);
void read_text(const char *text, reading *result);

void assert_sound(const hmg_mesh *mesh);
void assert_mentions(const char *text, const char *part);

#define assert_close(value, expected, tolerance) check_close(value, expected, tolerance, __FILE__, __LINE__)
void check_close(double value, double expected, double tolerance, const char *file, int line);

#endif
