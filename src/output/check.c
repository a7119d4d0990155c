/* What can be known of the outputs before the solve. */
#include "export.h"
#include "hmg/output.h"
#include "output/vtk/pieces.h"

#include <string.h>

typedef struct {
    const char *flag, *path;
} output;

/* Viewers go by a file's name, so VTU under the name of another format would not open. */
static hmg_status check_vtu_name(const char *path, hmg_error *error)
{
    static const char *const others[] = {".vtk", ".vti", ".vtp", ".vtr", ".vts", ".pvd",  ".msh",
                                         ".geo", ".pos", ".xmf", ".h5",  ".exo", ".xdmf", ".json",
                                         ".csv", ".txt", ".dat", ".png", ".pdf", ".mtx",  ".petsc"};
    HMG_CHECK(strcmp(path, "-") != 0, error, HMG_BAD_INPUT,
              "-output writes binary data: name a .vtu file. For a pipe, give /dev/stdout and -quiet.");
    for (int i = 0; i < HMG_LENGTH(others); i++)
        HMG_CHECK(!hmg_has_suffix(path, others[i]), error, HMG_BAD_INPUT,
                  "-output %s: hmg writes VTU, not %s. End the name in .vtu or .pvtu.", path, others[i]);
    return HMG_OK;
}

static hmg_status check_clashes(int num_outputs, const output *outputs, int num_inputs,
                                const char *const *inputs, hmg_error *error)
{
    for (int i = 0; i < num_outputs; i++) {
        const output *it = &outputs[i];
        HMG_CHECK(it->path[0], error, HMG_BAD_INPUT, "%s has an empty file name. Name a file.", it->flag);
        for (int j = 0; j < num_inputs; j++)
            HMG_CHECK(!inputs[j] || !hmg_same_file(inputs[j], it->path), error, HMG_BAD_INPUT,
                      "%s %s would overwrite the input %s. Choose another name.", it->flag, it->path,
                      inputs[j]);
        for (int j = 0; j < i; j++)
            HMG_CHECK(!hmg_same_file(outputs[j].path, it->path), error, HMG_BAD_INPUT,
                      "%s and %s would both write %s. Give each a file of its own.", outputs[j].flag,
                      it->flag, it->path);
    }
    return HMG_OK;
}

hmg_status hmg_outputs_check(const hmg_output_paths *paths, int num_inputs, const char *const *inputs,
                             hmg_error *error)
{
    output outputs[3 + HMG_MAX_OPEN_FILES];
    int count = 0;
    if (paths->vtu)
        outputs[count++] = (output){"-output", paths->vtu};
    if (paths->json && strcmp(paths->json, "-") != 0)
        outputs[count++] = (output){"-json", paths->json};
    hmg_export_names names = {0};
    if (paths->system)
        HMG_TRY(hmg_export_name_files(paths->system, &names, error));
    for (int i = 0; i < names.count; i++)
        outputs[count++] = (output){"-export", names.paths[i]};

    const int first_own = hmg_rank() == 0 ? 0 : count; /* the first rank writes all those */
    char piece[PATH_MAX];
    if (paths->vtu && hmg_has_pieces(paths->vtu)) {
        HMG_TRY(hmg_name_piece(paths->vtu, hmg_rank(), piece, error));
        outputs[count++] = (output){"-output", piece};
    }

    HMG_TRY(check_clashes(count, outputs, num_inputs, inputs, error));
    if (paths->vtu)
        HMG_TRY(check_vtu_name(paths->vtu, error));
    for (int i = first_own; i < count; i++)
        HMG_TRY(hmg_file_probe(outputs[i].path, error));
    return HMG_OK;
}
