/* The record of a run, for scripts. docs/output.md lists the keys. */
#include "output/common/file.h"
#include "output/common/names.h"

#include <math.h>
#include <stdlib.h>

/* With the fewest digits, from 15 on, that read back exactly. */
static void put_number(FILE *stream, double value)
{
    char text[32] = "null";
    for (int digits = 15; isfinite(value) && digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value + 0.0); /* the sum turns -0 into 0 */
        if (strtod(text, NULL) == value)
            break;
    }
    fputs(text, stream);
}

static void put_numbers(FILE *stream, int count, const double *values)
{
    fputc('[', stream);
    for (int i = 0; i < count; i++) {
        fputs(i > 0 ? ", " : "", stream);
        put_number(stream, values[i]);
    }
    fputc(']', stream);
}

/* Starts any entry of the record but the first. */
static void put_key(FILE *stream, const char *key)
{
    fprintf(stream, ",\n  \"%s\": ", key);
}

static void number_entry(FILE *stream, const char *key, double value)
{
    put_key(stream, key);
    put_number(stream, value);
}

static void text_entry(FILE *stream, const char *key, const char *text)
{
    put_key(stream, key);
    fputs(text ? "\"" : "null", stream);
    if (text) {
        hmg_put_name(stream, text, HMG_FOR_JSON);
        fputc('"', stream);
    }
}

static void put_problem(FILE *stream, const hmg_record *record)
{
    const hmg_problem *problem = record->problem;
    text_entry(stream, "mesh", record->mesh_name);
    number_entry(stream, "dim", problem->mesh->dim);
    number_entry(stream, "cells", (double)problem->mesh->whole.num_cells);
    number_entry(stream, "measure", problem->mesh->measure);
    number_entry(stream, "p", problem->degree);

    put_key(stream, "methods");
    fputc('{', stream);
    for (int method = 0, listed = 0; method < HMG_NUM_METHODS; method++)
        if (problem->method_count[method] > 0)
            fprintf(stream, "%s\"%s\": %lld", listed++ ? ", " : "", hmg_method_name(method),
                    (long long)problem->method_count[method]);
    fputc('}', stream);

    const hmg_offset *faces = problem->condition_count;
    put_key(stream, "conditions");
    fprintf(stream, "{\"dirichlet\": %lld, \"neumann\": %lld, \"robin\": %lld, \"no_flow\": %lld}",
            (long long)faces[HMG_FACE_DIRICHLET], (long long)faces[HMG_FACE_NEUMANN],
            (long long)faces[HMG_FACE_ROBIN], (long long)faces[HMG_FACE_NO_FLOW]);
    const hmg_discretisation_info info = hmg_discretisation_describe(record->solution->discretisation);
    number_entry(stream, "floating_parts", info.num_floating_parts);
    number_entry(stream, "unknowns", (double)info.unknowns);
}

static void put_data(FILE *stream, const hmg_mesh *mesh, const hmg_kappa_report *file)
{
    put_key(stream, "fields");
    fputc('[', stream);
    for (int i = 0; i < mesh->num_fields; i++) {
        fputs(i > 0 ? ", \"" : "\"", stream);
        hmg_put_name(stream, mesh->fields[i].name, HMG_FOR_JSON);
        fputc('"', stream);
    }
    fputc(']', stream);
    if (!file->path)
        return;
    put_key(stream, "kappa_file");
    fputs("{\"layout\": \"", stream);
    hmg_put_name(stream, file->layout.text, HMG_FOR_JSON);
    fputs("\", \"dims\": ", stream);
    put_numbers(stream, 3, (double[]){(double)file->dims[0], (double)file->dims[1], (double)file->dims[2]});
    fputs(", \"range\": ", stream);
    put_numbers(stream, 2, (double[]){file->least, file->most});
    fprintf(stream, ",\n                 \"inactive_boxes\": %lld, \"inactive_cells\": %lld}",
            (long long)file->inactive_boxes, (long long)file->inactive_cells);
}

static void put_hierarchy(FILE *stream, const hmg_hierarchy *hierarchy)
{
    put_key(stream, "levels");
    fputc('[', stream);
    for (int k = 0; k < hierarchy->num_levels; k++) {
        const hmg_level_size *level = &hierarchy->levels[k];
        fprintf(stream,
                "%s\n    {\"cells\": %lld, \"unknowns\": %lld, \"nonzeros\": %lld, \"smooth_steps\": %d, "
                "\"presmooth_steps\": %d",
                k > 0 ? "," : "", (long long)level->cells, (long long)level->unknowns,
                (long long)level->nonzeros, level->smooth_steps, level->presmooth_steps);
        if (hmg_rank_count() > 1)
            fprintf(stream, ",\n     \"ranks\": %d, \"exchanges\": %lld, \"messages\": %lld, \"bytes\": %lld",
                    level->ranks, (long long)level->exchanges, (long long)level->messages,
                    (long long)level->bytes);
        fputc('}', stream);
    }
    fputs("\n  ]", stream);
    number_entry(stream, "operator_complexity", hierarchy->operator_complexity);
}

static void put_iteration(FILE *stream, const hmg_record *record)
{
    static const char *const stops[] = {
        [HMG_STOP_TOLERANCE] = "tolerance",
        [HMG_STOP_ROUND_OFF] = "round_off",
        [HMG_STOP_MAX_ITERATIONS] = "max_iterations",
        [HMG_STOP_STALLED] = "stalled",
        [HMG_STOP_DIVERGED] = "diverged",
        [HMG_STOP_BREAKDOWN] = "breakdown",
        [HMG_STOP_INACCURATE] = "inaccurate",
    };
    const hmg_krylov_result *krylov = record->krylov;
    text_entry(stream, "solver", record->solver);
    text_entry(stream, "preset", record->preset);
    number_entry(stream, "rtol", record->rtol);
    number_entry(stream, "iterations", krylov->iterations);
    put_key(stream, "converged");
    fputs(hmg_converged(krylov->stop) ? "true" : "false", stream);
    text_entry(stream, "stop", stops[krylov->stop]);
    number_entry(stream, "residual", krylov->residual);
    put_key(stream, "history");
    put_numbers(stream, krylov->history ? krylov->iterations + 1 : 0, krylov->history);
}

static void put_solution(FILE *stream, const hmg_record *record)
{
    const hmg_problem *problem = record->problem;
    const hmg_solution *solution = record->solution;
    number_entry(stream, "norm_q", solution->norm_q);
    number_entry(stream, "integral_q", solution->integral_q);
    if (problem->has_exact)
        number_entry(stream, "error_q", solution->error_q);
    if (problem->has_exact_flux)
        number_entry(stream, "error_u", solution->error_u);
    if (problem->has_exact && solution->post)
        number_entry(stream, "error_post", solution->error_post);

    const hmg_mesh *mesh = problem->mesh;
    int listed = 0;
    put_key(stream, "flux");
    fputc('{', stream);
    for (int g = 0; g < mesh->num_groups; g++) {
        if (!record->flows[g].has_flux)
            continue;
        fputs(listed++ ? ",\n    \"" : "\n    \"", stream);
        hmg_put_group(stream, mesh, &mesh->groups[g], HMG_FOR_JSON);
        fputs("\": ", stream);
        put_number(stream, record->flows[g].flux);
    }
    fputs(listed ? "\n  }" : "}", stream);
    number_entry(stream, "total_outflow", solution->total_outflow);
    number_entry(stream, "total_source", solution->total_source);
    number_entry(stream, "imbalance", solution->imbalance);
    number_entry(stream, "balance_defect", solution->balance_defect);
}

static void put_probes(FILE *stream, const hmg_record *record)
{
    const int dim = hmg_mesh_user_dim(record->problem->mesh);
    put_key(stream, "probes");
    fputc('[', stream);
    for (int i = 0; i < record->num_probes; i++) {
        fprintf(stream, "%s\n    {\"point\": ", i > 0 ? "," : "");
        put_numbers(stream, dim, record->probes[i].point);
        fputs(", \"q\": ", stream);
        put_number(stream, record->probes[i].q);
        fputs(", \"u\": ", stream);
        double u[3];
        hmg_probe_flux(record->problem->mesh, &record->probes[i], u);
        put_numbers(stream, dim, u);
        fputc('}', stream);
    }
    fputs(record->num_probes ? "\n  ]" : "]", stream);
}

static void put_defaulted(FILE *stream, const hmg_mesh *mesh, const hmg_defaulted *defaulted)
{
    fprintf(stream, "\"%s\": [", defaulted->name);
    for (int i = 0; i < defaulted->num_groups; i++) {
        fputs(i > 0 ? ", \"" : "\"", stream);
        hmg_put_group(stream, mesh, &mesh->groups[defaulted->groups[i]], HMG_FOR_JSON);
        fputc('"', stream);
    }
    if (defaulted->ungrouped > 0)
        fprintf(stream, "%s\"(no group)\"", defaulted->num_groups > 0 ? ", " : "");
    fputc(']', stream);
}

static void put_doubts(FILE *stream, const hmg_record *record)
{
    put_key(stream, "defaulted");
    for (int i = 0; i < HMG_LENGTH(record->defaulted); i++) {
        fputs(i > 0 ? ", " : "{", stream);
        put_defaulted(stream, record->problem->mesh, &record->defaulted[i]);
    }
    fputc('}', stream);

    put_key(stream, "warnings");
    fputc('[', stream);
    for (int i = 0; i < record->log->num_warnings; i++) {
        fputs(i > 0 ? ",\n    \"" : "\n    \"", stream);
        hmg_put_name(stream, record->log->warnings[i], HMG_FOR_JSON);
        fputc('"', stream);
    }
    fputs(record->log->num_warnings > 0 ? "\n  ]" : "]", stream);
}

static void put_cost(FILE *stream, const hmg_record *record)
{
    const hmg_times *time = &record->time;
    put_key(stream, "time");
    fprintf(stream,
            "{\"mesh\": %.6g, \"assemble\": %.6g, \"setup\": %.6g, \"solve\": %.6g,\n"
            "           \"recover\": %.6g, \"output\": %.6g, \"total\": %.6g}",
            time->mesh, time->assemble, time->setup, time->solve, time->recover, time->output, time->total);
    number_entry(stream, "peak_memory_bytes", (double)record->peak_memory_bytes);
}

hmg_status hmg_write_json(const char *path, const hmg_record *record, hmg_error *error)
{
    HMG_FILE(file);
    HMG_TRY(hmg_file_open(path, &file, error));
    fprintf(file.stream, "{\n  \"version\": \"%s\"", record->version);
    number_entry(file.stream, "threads", record->threads);
    number_entry(file.stream, "ranks", record->ranks);
    put_problem(file.stream, record);
    put_data(file.stream, record->problem->mesh, record->kappa_file);
    put_hierarchy(file.stream, record->hierarchy);
    put_iteration(file.stream, record);
    put_solution(file.stream, record);
    put_probes(file.stream, record);
    put_doubts(file.stream, record);
    put_cost(file.stream, record);
    fputs("\n}\n", file.stream);
    return hmg_file_commit(&file, error);
}
