/* OpenMP's functions, or what they come to in a build without threads. */
#ifndef HMG_BASE_OPENMP_H
#define HMG_BASE_OPENMP_H

#ifdef _OPENMP
#include <omp.h>
#else
#define omp_get_level() 0
#define omp_get_max_active_levels() 0
#define omp_get_max_threads() 1
#define omp_get_thread_limit() 1
#define omp_get_thread_num() 0
#define omp_set_dynamic(is_on) ((void)(is_on))
#define omp_set_max_active_levels(levels) ((void)(levels))
#define omp_set_num_threads(count) ((void)(count))
#endif

#endif
