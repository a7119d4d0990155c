/* The version, and the libraries that this run has loaded. */
#include "manual.h"

#include <dlfcn.h>
#include <lapacke.h>
#include <metis.h>
#include <muParserDLL.h>

/* Any BLAS may stand behind the name that was linked. OpenBLAS describes itself; others go by their file. */
static const char *describe_blas(void)
{
    const char *configuration = hmg_openblas_configuration();
    if (configuration)
        return configuration;
    Dl_info library;
    void *symbol = dlsym(RTLD_DEFAULT, "dgemm_");
    return symbol && dladdr(symbol, &library) ? library.dli_fname : "linked statically";
}

void hmg_print_version(FILE *stream)
{
    lapack_int major = 0, minor = 0, patch = 0;
    LAPACK_ilaver(&major, &minor, &patch);
    muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
    fprintf(stream, "hmg %s\n", HMG_VERSION);
    fprintf(stream, "  BLAS      %s\n", describe_blas());
    fprintf(stream, "  LAPACK    %d.%d.%d\n", (int)major, (int)minor, (int)patch);
    fprintf(stream, "  METIS     %d.%d.%d, with %d-bit indices\n", METIS_VER_MAJOR, METIS_VER_MINOR,
            METIS_VER_SUBMINOR, (int)(8 * sizeof(idx_t)));
    fprintf(stream, "  muparser  %s\n", mupGetVersion(parser));
#ifdef _OPENMP
    fprintf(stream, "  OpenMP    %d\n", _OPENMP);
#else
    fputs("  OpenMP    none: one thread\n", stream);
#endif
    fprintf(stream, "  MPI       %s\n", hmg_mpi_library() ? hmg_mpi_library() : "none: one rank");
    fprintf(stream, "  compiler  %s\n", __VERSION__);
    mupRelease(parser);
}
