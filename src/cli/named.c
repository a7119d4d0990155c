#include "named.h"

hmg_status hmg_run_add_named(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    HMG_TRY(hmg_names_load_fields(&run->arena, options->problem.names, &run->mesh, &run->log, error));
    return hmg_add_groups(options->num_named, options->named, options->problem.names, &run->mesh, error);
}
