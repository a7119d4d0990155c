/* The input as an options file, and its lines as a command line. A problem that they describe is then bound
 * to a small grid and evaluated. No file is opened. */
#include "cli/options/options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { MAX_ARGUMENTS = 64 };

static void require(bool condition)
{
    if (!condition)
        abort();
}

/* A refusal is one of bad input, and says why. */
static bool passes(hmg_status status, const hmg_error *error)
{
    require(status == HMG_OK || (status == HMG_BAD_INPUT && error->message[0]));
    return status == HMG_OK;
}

static void evaluate(const hmg_problem *problem, hmg_error *error)
{
    const double point[3] = {0.25, 0.125, 0}, one = 1;
    double values[6], alpha = 0;
    hmg_evaluator *evaluator = NULL;
    hmg_cell_data cell;
    require(hmg_evaluator_create(problem, &evaluator, error) == HMG_OK); /* the syntax has been checked */
    hmg_problem_cell(problem, 0, &cell);
    if (passes(hmg_evaluate_kappa(evaluator, 0, 1, point, values, error), error))
        require(values[0] > 0);
    if (passes(hmg_evaluate_source(evaluator, 0, 1, point, values, error), error))
        require(isfinite(values[0]));
    if (passes(hmg_evaluate_reaction(evaluator, 0, 1, point, values, error), error))
        require(values[0] >= 0);
    if (cell.tau_formula != HMG_NONE)
        passes(hmg_evaluate_tau(evaluator, 0, 1, point, &one, 1, values, error), error);
    if (problem->has_exact_flux)
        passes(hmg_evaluate_exact_flux(evaluator, 1, point, values, error), error);
    for (hmg_index face = 0; face < problem->mesh->num_faces; face++)
        if (passes(hmg_evaluate_face(evaluator, face, 1, point, values, &alpha, error), error))
            require(isfinite(values[0]) && alpha >= 0);
    int formulas[HMG_NUM_DATA];
    hmg_problem_formulas(problem, false, 0, formulas);
    if (formulas[HMG_VALUE] != HMG_NONE)
        hmg_evaluate_bounds(evaluator, formulas[HMG_VALUE], (hmg_box){.upper = {1, 1, 1}}, 3);
    hmg_evaluator_free(evaluator);
}

static void use_options(hmg_options *options, hmg_error *error)
{
    const bool is_solid = !options->mesh_path && options->grid_counts.count == 3;
    const hmg_grid grid = {
        .shape = is_solid ? HMG_HEXAHEDRON : HMG_QUADRILATERAL, .counts = {2, 1, 1}, .size = {1, 1, 1}};
    hmg_mesh mesh = {0};
    hmg_problem problem;
    require(hmg_mesh_from_grid(&grid, &mesh, error) == HMG_OK);
    options->problem.kappa_file.path = NULL;
    for (int i = 0; i < options->num_named; i++)
        if (options->named[i].kind == HMG_NAMED_FIELD) { /* it would be read from a file */
            hmg_mesh_free(&mesh);
            return;
        }
    passes(hmg_add_groups(options->num_named, options->named, options->problem.names, &mesh, error), error);
    if (passes(hmg_problem_create(&options->problem, &mesh, &problem, error), error))
        evaluate(&problem, error);
    hmg_problem_free(&problem);
    hmg_mesh_free(&mesh);
}

static void try_as_command_line(char *text, hmg_error *error)
{
    if (strcasestr(text, "options"))
        return;
    char *arguments[MAX_ARGUMENTS];
    int count = 0;
    while (text && count < MAX_ARGUMENTS)
        arguments[count++] = strsep(&text, "\n");
    hmg_options options;
    if (passes(hmg_options_parse(count, arguments, &options, error), error))
        use_options(&options, error);
    hmg_arena_free(&options.arena);
}

static hmg_text copy_input(hmg_arena *arena, const uint8_t *data, size_t size, hmg_error *error)
{
    hmg_text text = {hmg_allocate(arena, (hmg_offset)size + 1, 1, error), (hmg_offset)size};
    require(text.data != NULL);
    memcpy(text.data, data, size);
    return text;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    HMG_SCRATCH(arena);
    hmg_error error = {0};
    hmg_text text = copy_input(&arena, data, size, &error);
    hmg_options options;
    if (passes(hmg_options_parse_text("folder/input.opts", &text, &arena, &options, &error), &error))
        use_options(&options, &error);
    hmg_arena_free(&options.arena);
    try_as_command_line(copy_input(&arena, data, size, &error).data, &error);
    return 0;
}
