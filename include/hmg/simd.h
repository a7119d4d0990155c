/* The widest vector of doubles that the processor has, and the few operations on it that C lacks. */
#ifndef HMG_SIMD_H
#define HMG_SIMD_H

#include <string.h>

#if defined(__AVX512F__) && defined(__AVX512VL__)
#include <immintrin.h>
#define HMG_LANES 8
#elif defined(__AVX__)
#include <immintrin.h>
#define HMG_LANES 4
#else
#define HMG_LANES 2
#endif

/* For kernels whose sizes are constants at each call, so that their loops unroll into registers. */
#define HMG_INLINE static inline __attribute__((always_inline))

/* For one instance of such a kernel. Given many in one function, the compiler keeps vectors on the stack that
 * would fit in registers. */
#define HMG_APART static __attribute__((noinline))

/* Runs KERNEL(size), with the size a constant if it is one of the common ones of a face. */
#define HMG_FOR_SMALL_SIZE(size, KERNEL)                                                                     \
    switch (size) {                                                                                          \
    case 2:                                                                                                  \
        KERNEL(2);                                                                                           \
        break;                                                                                               \
    case 3:                                                                                                  \
        KERNEL(3);                                                                                           \
        break;                                                                                               \
    case 4:                                                                                                  \
        KERNEL(4);                                                                                           \
        break;                                                                                               \
    case 5:                                                                                                  \
        KERNEL(5);                                                                                           \
        break;                                                                                               \
    case 6:                                                                                                  \
        KERNEL(6);                                                                                           \
        break;                                                                                               \
    default:                                                                                                 \
        KERNEL(size);                                                                                        \
    }

typedef double hmg_vector __attribute__((vector_size(HMG_LANES * sizeof(double))));

/* Four doubles, on any processor, at any place in an array of doubles. */
typedef double hmg_quad __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

HMG_INLINE hmg_vector hmg_load(const double *from)
{
    hmg_vector v;
    memcpy(&v, from, sizeof v);
    return v;
}

HMG_INLINE void hmg_store(double *to, hmg_vector v)
{
    memcpy(to, &v, sizeof v);
}

/* hmg_load_first and hmg_store_first touch only the first n lanes, 0 <= n <= HMG_LANES; the rest load as
 * zero. hmg_load_floats widens a whole vector of floats. */
#if HMG_LANES == 8

HMG_INLINE hmg_vector hmg_load_first(const double *from, int n)
{
    return _mm512_maskz_loadu_pd((__mmask8)((1U << n) - 1), from);
}

HMG_INLINE void hmg_store_first(double *to, hmg_vector v, int n)
{
    _mm512_mask_storeu_pd(to, (__mmask8)((1U << n) - 1), v);
}

HMG_INLINE hmg_vector hmg_load_floats(const float *from)
{
    return _mm512_cvtps_pd(_mm256_loadu_ps(from));
}

HMG_INLINE void hmg_store_floats_first(float *to, hmg_vector v, int n)
{
    _mm256_mask_storeu_ps(to, (__mmask8)((1U << n) - 1), _mm512_cvtpd_ps(v));
}

HMG_INLINE double hmg_sum_lanes(hmg_vector v)
{
    return _mm512_reduce_add_pd(v);
}

#elif HMG_LANES == 4

/* The first of AMD's Zen processors are slow at a masked load, so it is kept for where it spares a choice. */
HMG_INLINE hmg_vector hmg_load_first(const double *from, int n)
{
    static const long long masks[] __attribute__((aligned(64))) = {-1, -1, -1, -1, 0, 0, 0, 0};
    if (n == 4)
        return hmg_load(from);
    if (__builtin_constant_p(n))
        return (hmg_vector){n > 0 ? from[0] : 0, n > 1 ? from[1] : 0, n > 2 ? from[2] : 0, 0};
    return _mm256_maskload_pd(from, _mm256_loadu_si256((const __m256i *)(masks + 4 - n)));
}

/* In pieces, because a masked store is slow on AMD's processors. */
HMG_INLINE void hmg_store_first(double *to, hmg_vector v, int n)
{
    if (n == 4)
        hmg_store(to, v);
    if (n & 2)
        _mm_storeu_pd(to, _mm256_castpd256_pd128(v));
    if (n & 1)
        to[n - 1] = n == 1 ? v[0] : v[2];
}

HMG_INLINE void hmg_store_floats_first(float *to, hmg_vector v, int n)
{
    const __m128 floats = _mm256_cvtpd_ps(v);
    if (n == 4)
        _mm_storeu_ps(to, floats);
    if (n & 2)
        _mm_storel_pi((__m64 *)to, floats);
    if (n & 1)
        to[n - 1] = n == 1 ? floats[0] : floats[2];
}

HMG_INLINE hmg_vector hmg_load_floats(const float *from)
{
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
}

HMG_INLINE double hmg_sum_lanes(hmg_vector v)
{
    return (v[0] + v[2]) + (v[1] + v[3]);
}

#else

HMG_INLINE hmg_vector hmg_load_first(const double *from, int n)
{
    return (hmg_vector){n > 0 ? from[0] : 0, n > 1 ? from[1] : 0};
}

HMG_INLINE void hmg_store_first(double *to, hmg_vector v, int n)
{
    for (int i = 0; i < n; i++)
        to[i] = v[i];
}

HMG_INLINE hmg_vector hmg_load_floats(const float *from)
{
    return (hmg_vector){from[0], from[1]};
}

HMG_INLINE double hmg_sum_lanes(hmg_vector v)
{
    return v[0] + v[1];
}

HMG_INLINE void hmg_store_floats_first(float *to, hmg_vector v, int n)
{
    for (int i = 0; i < n; i++)
        to[i] = (float)v[i];
}
#endif

/* For rows too short to pay for a call of memcpy. The last vector overlaps the one before, and needs no mask.
 */
HMG_INLINE void hmg_copy_row(int n, const double *restrict from, double *restrict to)
{
    if (n < HMG_LANES) {
        hmg_store_first(to, hmg_load_first(from, n), n);
        return;
    }
    for (int i = 0; i < n; i += HMG_LANES) {
        const int at = i < n - HMG_LANES ? i : n - HMG_LANES;
        hmg_store(to + at, hmg_load(from + at));
    }
}

/* Rounds n doubles to floats. */
HMG_INLINE void hmg_round_to_floats(int n, const double *from, float *to)
{
    for (int i = 0; i < n; i += HMG_LANES) {
        const int lanes = n - i < HMG_LANES ? n - i : HMG_LANES;
        hmg_store_floats_first(to + i, hmg_load_first(from + i, lanes), lanes);
    }
}

/* Asks for a cache line. Without the empty statement, gcc drops a loop that does nothing else. */
HMG_INLINE void hmg_fetch(const void *address)
{
    __builtin_prefetch(address, 0, 3);
    __asm__ volatile("");
}

/* Asks for the cache line a little way on in a stream that runs forward (1, or more for further) or backward
 * (-1). One core draws more from memory that way than by the processor's own prefetcher alone. */
HMG_INLINE void hmg_prefetch(const void *in_stream, int direction)
{
    hmg_fetch((const char *)in_stream + direction * 2048);
}

#endif
