/* The record of a run, for a person: one topic a line, under a label. */
#include "output/common/file.h"
#include "output/common/names.h"

#include <math.h>
#include <string.h>

enum { MOST_NAMES = 8 };

typedef struct {
    char text[32];
} phrase;

/* 1234567 as "1,234,567". */
static phrase grouped(hmg_offset count)
{
    char digits[24];
    const int length = snprintf(digits, sizeof digits, "%lld", (long long)count);
    phrase result = {""};
    for (int i = 0, at = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            result.text[at++] = ',';
        result.text[at++] = digits[i];
    }
    return result;
}

static const char *plural(hmg_offset count)
{
    return count == 1 ? "" : "s";
}

static void put_label(FILE *stream, const char *label)
{
    fprintf(stream, "%-11s", label);
}

/* As in "(0.5, 2)". Here and elsewhere, adding zero turns -0 into 0. */
static void put_vector(FILE *stream, int dim, const double *values, int digits)
{
    for (int d = 0; d < dim; d++)
        fprintf(stream, "%s%.*g", d == 0 ? "(" : ", ", digits, values[d] + 0.0);
    fputc(')', stream);
}

static void put_mesh(FILE *stream, const hmg_mesh *mesh, const char *name)
{
    put_label(stream, "mesh");
    hmg_put_name(stream, name ? name : "grid", HMG_FOR_TERMINAL);
    fputs(": ", stream);
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++) {
        const hmg_offset count = mesh->whole.shape_count[shape];
        if (count > 0)
            fprintf(stream, "%s %s, ", grouped(count).text,
                    count == 1 ? hmg_shapes[shape].name : hmg_shapes[shape].plural);
    }
    if (mesh->max_order > 1)
        fprintf(stream, "curved of order %d, ", mesh->max_order);
    if (mesh->axes[2] != 2)
        fprintf(stream, "in the plane %c = %.15g, ", "xyz"[mesh->axes[2]], mesh -> origin[2] + 0.0);
    if (mesh->num_parts > 1)
        fprintf(stream, "%s separate parts, ", grouped(mesh->num_parts).text);
    fprintf(stream, "%s %.6g\n", mesh->dim == 2 ? "area" : "volume", mesh->measure);
}

static void put_fields(FILE *stream, const hmg_mesh *mesh)
{
    if (mesh->num_fields == 0)
        return;
    put_label(stream, "fields");
    for (int i = 0; i < HMG_MIN(mesh->num_fields, MOST_NAMES); i++) {
        fputs(i > 0 ? ", '" : "'", stream);
        hmg_put_name(stream, mesh->fields[i].name, HMG_FOR_TERMINAL);
        fputs(mesh->fields[i].at_nodes ? "' at nodes" : "' in cells", stream);
    }
    if (mesh->num_fields > MOST_NAMES)
        fprintf(stream, " and %d more, which -json lists", mesh->num_fields - MOST_NAMES);
    fputs(": formulas see only those that -field names\n", stream);
}

static void put_kappa_file(FILE *stream, const hmg_kappa_report *file)
{
    if (!file->path)
        return;
    const hmg_phrase dims = hmg_describe_dims(file->num_dims, file->dims);
    put_label(stream, "K");
    hmg_put_name(stream, file->path, HMG_FOR_TERMINAL);
    fprintf(stream, ": %s boxes, ", dims.text);
    hmg_put_name(stream, file->layout.text, HMG_FOR_TERMINAL);
    if (isnan(file->least))
        fputs("; no cell takes its K\n", stream);
    else
        fprintf(stream, "; %s from %.6g to %.6g\n", file->components, file->least, file->most);
    if (file->inactive_boxes == 0)
        return;
    put_label(stream, "inactive");
    fprintf(stream, "%s box%s: %s cell%s taken out of the mesh\n", grouped(file->inactive_boxes).text,
            file->inactive_boxes == 1 ? "" : "es", grouped(file->inactive_cells).text,
            plural(file->inactive_cells));
}

static void put_method(FILE *stream, const hmg_problem *problem, hmg_offset unknowns)
{
    put_label(stream, "method");
    for (int method = 0; method < HMG_NUM_METHODS; method++) {
        const hmg_offset count = problem->method_count[method];
        if (count == problem->mesh->whole.num_cells)
            fprintf(stream, "%s, ", hmg_method_name(method));
        else if (count > 0)
            fprintf(stream, "%s in %s cell%s, ", hmg_method_name(method), grouped(count).text, plural(count));
    }
    fprintf(stream, "p = %d: %s unknown%s\n", problem->degree, grouped(unknowns).text, plural(unknowns));
}

static void put_boundary(FILE *stream, const hmg_problem *problem, hmg_index floating_parts)
{
    static const char *const names[HMG_NUM_CONDITIONS] = {[HMG_FACE_DIRICHLET] = "Dirichlet",
                                                          [HMG_FACE_NEUMANN] = "Neumann",
                                                          [HMG_FACE_ROBIN] = "Robin",
                                                          [HMG_FACE_NO_FLOW] = "no flow"};
    put_label(stream, "boundary");
    for (int condition = 0, listed = 0; condition < HMG_NUM_CONDITIONS; condition++) {
        const hmg_offset count = problem->condition_count[condition];
        if (names[condition] && count > 0)
            fprintf(stream, "%s%s on %s face%s", listed++ ? ", " : "", names[condition], grouped(count).text,
                    plural(count));
    }
    fputc('\n', stream);
    if (floating_parts == 0)
        return;
    put_label(stream, "");
    fputs("q is free up to a constant", stream);
    if (problem->mesh->num_parts > 1)
        fprintf(stream, " in %s of the parts", grouped(floating_parts).text);
    fprintf(stream, ": its mean is fixed to zero%s\n", floating_parts > 1 ? " in each" : "");
}

static void put_defaulted(FILE *stream, const hmg_mesh *mesh, const hmg_defaulted *defaulted)
{
    if (defaulted->num_groups == 0 && defaulted->ungrouped == 0)
        return;
    put_label(stream, "defaulted");
    fprintf(stream, "-%s is %s in ", defaulted->name, defaulted->value);
    for (int i = 0; i < HMG_MIN(defaulted->num_groups, MOST_NAMES); i++) {
        fputs(i > 0 ? ", " : "", stream);
        hmg_put_group(stream, mesh, &mesh->groups[defaulted->groups[i]], HMG_FOR_TERMINAL);
    }
    if (defaulted->num_groups > MOST_NAMES)
        fprintf(stream, " and %d more, which -json lists", defaulted->num_groups - MOST_NAMES);
    if (defaulted->ungrouped > 0)
        fprintf(stream, "%s%s cell%s of no group", defaulted->num_groups > 0 ? ", and in " : "",
                grouped(defaulted->ungrouped).text, plural(defaulted->ungrouped));
    fputc('\n', stream);
}

/* A table with one column a level, finest first. */
static void put_levels(FILE *stream, const hmg_hierarchy *hierarchy)
{
    put_label(stream, "levels");
    fprintf(stream, "%d, operator complexity %.2f\n", hierarchy->num_levels, hierarchy->operator_complexity);
    for (int row = 0; row < 2; row++) {
        put_label(stream, row == 0 ? "  cells" : "  unknowns");
        for (int k = 0; k < hierarchy->num_levels; k++) {
            const hmg_level_size *level = &hierarchy->levels[k];
            const int width = (int)strlen(grouped(HMG_MAX(level->cells, level->unknowns)).text);
            fprintf(stream, "%*s", width + (k > 0 ? 2 : 0),
                    grouped(row == 0 ? level->cells : level->unknowns).text);
        }
        fputc('\n', stream);
    }
}

static void put_solver(FILE *stream, const hmg_record *record)
{
    static const char *const outcomes[] = {
        [HMG_STOP_TOLERANCE] = "converged in",
        [HMG_STOP_ROUND_OFF] = "converged to the round-off level in",
        [HMG_STOP_MAX_ITERATIONS] = "NOT CONVERGED within the limit of",
        [HMG_STOP_STALLED] = "NOT CONVERGED, stalled after",
        [HMG_STOP_DIVERGED] = "NOT CONVERGED, diverged after",
        [HMG_STOP_BREAKDOWN] = "NOT CONVERGED, broke down after",
        [HMG_STOP_INACCURATE] = "INACCURATE after",
    };
    const hmg_krylov_result *krylov = record->krylov;
    put_label(stream, "solver");
    fprintf(stream, "%s, %s preset: %s %d iteration%s, residual %.1e\n", record->solver, record->preset,
            outcomes[krylov->stop], krylov->iterations, plural(krylov->iterations), krylov->residual);
}

static void put_norms(FILE *stream, const hmg_problem *problem, const hmg_solution *solution)
{
    put_label(stream, "q");
    fprintf(stream, "L2 norm %.7g, integral %.7g\n", solution->norm_q, solution->integral_q + 0.0);
    if (!problem->has_exact && !problem->has_exact_flux)
        return;
    put_label(stream, "L2 error");
    if (problem->has_exact)
        fprintf(stream, "q %.3e", solution->error_q);
    if (problem->has_exact_flux)
        fprintf(stream, "%su %.3e", problem->has_exact ? ", " : "", solution->error_u);
    if (problem->has_exact && solution->post)
        fprintf(stream, ", post-processed q %.3e", solution->error_post);
    fputc('\n', stream);
}

static void put_fluxes(FILE *stream, const hmg_record *record)
{
    enum { MAX_LINES = 24 };
    const hmg_mesh *mesh = record->problem->mesh;
    const hmg_solution *solution = record->solution;
    const hmg_group *shown[MAX_LINES];
    int count = 0, width = 0;
    for (int g = 0; g < mesh->num_groups; g++) {
        if (!record->flows[g].has_flux || count++ >= MAX_LINES)
            continue;
        const int length = hmg_put_group(NULL, mesh, &mesh->groups[g], HMG_FOR_TERMINAL);
        width = HMG_MAX(width, length);
        shown[count - 1] = &mesh->groups[g];
    }
    for (int i = 0; i < HMG_MIN(count, MAX_LINES); i++) {
        put_label(stream, i == 0 ? "outflow" : "");
        fprintf(stream, "%*s", width + 1 - hmg_put_group(stream, mesh, shown[i], HMG_FOR_TERMINAL), "");
        const hmg_group_flow *flow = &record->flows[shown[i] - mesh->groups];
        if (flow->is_closed)
            fputs(" no flow\n", stream);
        else
            fprintf(stream, "% .7g\n", flow->flux + 0.0);
    }
    if (count > MAX_LINES) {
        put_label(stream, "");
        fprintf(stream, "and %d more, which -json lists\n", count - MAX_LINES);
    }
    put_label(stream, "balance");
    fprintf(stream, "sources %.7g, defect %.1e overall and %.1e in the worst cell\n",
            solution->total_source + 0.0, solution->balance_defect, solution->imbalance);
}

static void put_probe(FILE *stream, const hmg_mesh *mesh, const hmg_probe *probe)
{
    const int dim = hmg_mesh_user_dim(mesh);
    double u[3];
    hmg_probe_flux(mesh, probe, u);
    put_label(stream, "probe");
    put_vector(stream, dim, probe->point, 15);
    fprintf(stream, ": q = %.7g, u = ", probe->q + 0.0);
    put_vector(stream, dim, u, 6);
    fputc('\n', stream);
}

static void put_cost(FILE *stream, const hmg_record *record)
{
    const hmg_times *time = &record->time;
    const int decimals = time->total < 1 ? 3 : 2;
    put_label(stream, "seconds");
    fprintf(stream, "%.*f: mesh %.*f, assemble %.*f, setup %.*f, solve %.*f, recover %.*f, output %.*f\n",
            decimals, time->total, decimals, time->mesh, decimals, time->assemble, decimals, time->setup,
            decimals, time->solve, decimals, time->recover, decimals, time->output);

    const double mebibytes = (double)record->peak_memory_bytes / (1 << 20);
    put_label(stream, "memory");
    if (mebibytes < 1000)
        fprintf(stream, "%.0f MiB", mebibytes);
    else
        fprintf(stream, "%.2f GiB", mebibytes / 1024);
    fputs(" at the peak, on ", stream);
    if (record->ranks > 1)
        fprintf(stream, "the fullest of %d ranks, each with ", record->ranks);
    fprintf(stream, "%d thread%s\n", record->threads, plural(record->threads));
}

hmg_status hmg_write_summary(FILE *stream, const hmg_record *record, hmg_error *error)
{
    const hmg_problem *problem = record->problem;
    const hmg_discretisation_info info = hmg_discretisation_describe(record->solution->discretisation);
    put_mesh(stream, problem->mesh, record->mesh_name);
    put_fields(stream, problem->mesh);
    put_kappa_file(stream, record->kappa_file);
    put_method(stream, problem, info.unknowns);
    put_boundary(stream, problem, info.num_floating_parts);
    for (int i = 0; i < HMG_LENGTH(record->defaulted); i++)
        put_defaulted(stream, problem->mesh, &record->defaulted[i]);
    put_levels(stream, record->hierarchy);
    put_solver(stream, record);
    put_norms(stream, problem, record->solution);
    put_fluxes(stream, record);
    for (int i = 0; i < record->num_probes; i++)
        put_probe(stream, problem->mesh, &record->probes[i]);
    put_cost(stream, record);
    return hmg_file_flush(&(hmg_file){.path = "the summary", .stream = stream}, error);
}
