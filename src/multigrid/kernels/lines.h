/* Short vectors of 2, 4 and 8 lanes, each holding one line of a small block in its first `size` lanes.
 *
 * Loads and stores of doubles touch exactly `size` numbers, in pieces of 4, 2 and 1. A masked store would be
 * shorter to write, but a load cannot take its value until it has reached the cache, and in a sweep each row
 * reads what the last one wrote. Floats are read as whole vectors, so their arrays need room at the end. */
#ifndef HMG_MULTIGRID_LINES_H
#define HMG_MULTIGRID_LINES_H

#include "hmg/simd.h"

enum { FLOATS_IN_CACHE_LINE = 16 };

typedef double line2 __attribute__((vector_size(2 * sizeof(double))));

HMG_INLINE line2 load_line2(const double *from, const int size)
{
    line2 v = {from[0], 0};
    if (size == 2)
        memcpy(&v, from, sizeof v);
    return v;
}

HMG_INLINE void store_line2(double *to, line2 v, const int size)
{
    if (size == 2)
        memcpy(to, &v, sizeof v);
    else
        to[0] = v[0];
}

HMG_INLINE void add_to_line2(double *to, line2 v, const int size)
{
    if (size == 2)
        store_line2(to, v + load_line2(to, 2), 2);
    else
        to[0] += v[0];
}

HMG_INLINE line2 widen_line2(const float *from)
{
#if HMG_LANES > 2
    return _mm_cvtps_pd(_mm_castsi128_ps(_mm_loadl_epi64((const __m128i *)from)));
#else
    return (line2){from[0], from[1]};
#endif
}

/* Lane i of the result is the sum of the lanes of v[i], for i < size. */
HMG_INLINE line2 sum_lines2(const line2 *v, const int size)
{
    (void)size;
    return (line2){v[0][0], v[1][0]} + (line2){v[0][1], v[1][1]};
}

#if HMG_LANES >= 4

typedef double line4 __attribute__((vector_size(4 * sizeof(double))));

HMG_INLINE line4 load_line4(const double *from, const int size)
{
    if (size == 4)
        return _mm256_loadu_pd(from);
    if (size == 3)
        return _mm256_set_m128d(load_line2(from + 2, 1), load_line2(from, 2));
    return _mm256_set_m128d((line2){0}, load_line2(from, size));
}

HMG_INLINE void store_line4(double *to, line4 v, const int size)
{
    if (size == 4)
        _mm256_storeu_pd(to, v);
    else
        store_line2(to, _mm256_castpd256_pd128(v), size == 1 ? 1 : 2);
    if (size == 3)
        store_line2(to + 2, _mm256_extractf128_pd(v, 1), 1);
}

HMG_INLINE void add_to_line4(double *to, line4 v, const int size)
{
    if (size == 4)
        store_line4(to, v + load_line4(to, 4), 4);
    else
        add_to_line2(to, _mm256_castpd256_pd128(v), size == 1 ? 1 : 2);
    if (size == 3)
        add_to_line2(to + 2, _mm256_extractf128_pd(v, 1), 1);
}

HMG_INLINE line4 widen_line4(const float *from)
{
    return _mm256_cvtps_pd(_mm_loadu_ps(from));
}

/* a0 + a1, b0 + b1, a2 + a3, b2 + b3. The one instruction for that is slower than these three. */
HMG_INLINE line4 add_neighbours(line4 a, line4 b)
{
    return _mm256_unpacklo_pd(a, b) + _mm256_unpackhi_pd(a, b);
}

HMG_INLINE line4 sum_lines4(const line4 *v, const int size)
{
    const line4 low = add_neighbours(v[0], v[1]), high = add_neighbours(v[2], v[size - 1]);
    return _mm256_permute2f128_pd(low, high, 0x21) + _mm256_blend_pd(low, high, 0xc);
}

/* Two full lines side by side take half the instructions. */
typedef line4 pair2;

HMG_INLINE pair2 widen_pair2(const float *from)
{
    return widen_line4(from);
}

HMG_INLINE pair2 load_twice2(const double *from, const int size)
{
    (void)size;
    return _mm256_broadcast_pd((const __m128d *)from);
}

/* Lane 2k of v all over the first line, and lane 2k + 1 all over the second. */
HMG_INLINE pair2 spread2(line2 v, const int k)
{
    (void)k;
    return _mm256_permute_pd(_mm256_set_m128d(v, v), 0xc);
}

HMG_INLINE line2 add_halves2(pair2 v)
{
    return _mm256_castpd256_pd128(v) + _mm256_extractf128_pd(v, 1);
}

/* As sum_lines. */
HMG_INLINE line2 sum_pairs2(const pair2 *v)
{
    return sum_lines2((line2[]){_mm256_castpd256_pd128(*v), _mm256_extractf128_pd(*v, 1)}, 2);
}

#endif

#if HMG_LANES >= 8

typedef double line8 __attribute__((vector_size(8 * sizeof(double))));

HMG_INLINE line8 load_line8(const double *from, const int size)
{
    if (size == 8)
        return _mm512_loadu_pd(from);
    const line8 low = _mm512_zextpd256_pd512(load_line4(from, size < 4 ? size : 4));
    if (size <= 4)
        return low;
    if (size == 5)
        return _mm512_mask_broadcastsd_pd(low, 0x10, _mm_load_sd(from + 4));
    if (size == 6)
        return (line8)_mm512_insertf32x4((__m512)low, (__m128)load_line2(from + 4, 2), 2);
    return _mm512_insertf64x4(low, load_line4(from + 4, size - 4), 1);
}

HMG_INLINE void store_line8(double *to, line8 v, const int size)
{
    if (size == 8) {
        _mm512_storeu_pd(to, v);
        return;
    }
    store_line4(to, _mm512_castpd512_pd256(v), size < 4 ? size : 4);
    if (size > 4)
        store_line4(to + 4, _mm512_extractf64x4_pd(v, 1), size - 4);
}

HMG_INLINE line8 widen_line8(const float *from)
{
    return hmg_load_floats(from);
}

/* For sizes from 5 on. */
HMG_INLINE line8 sum_lines8(const line8 *v, const int size)
{
    line8 pairs[4], quads[2];
    for (int i = 0; 2 * i + 1 < size; i++)
        pairs[i] = _mm512_unpacklo_pd(v[2 * i], v[2 * i + 1]) + _mm512_unpackhi_pd(v[2 * i], v[2 * i + 1]);
    if (size % 2 == 1)
        pairs[size / 2] = v[size - 1] + _mm512_permute_pd(v[size - 1], 0x55);
    for (int i = 0; 4 * i + 2 < size; i++)
        quads[i] = _mm512_shuffle_f64x2(pairs[2 * i], pairs[2 * i + 1], 0x88) +
                   _mm512_shuffle_f64x2(pairs[2 * i], pairs[2 * i + 1], 0xdd);
    if (size <= 6)
        quads[1] = pairs[2] + _mm512_shuffle_f64x2(pairs[2], pairs[2], 0x4e);
    return _mm512_shuffle_f64x2(quads[0], quads[1], 0x88) + _mm512_shuffle_f64x2(quads[0], quads[1], 0xdd);
}

typedef line8 pair4;

HMG_INLINE pair4 widen_pair4(const float *from)
{
    return widen_line8(from);
}

HMG_INLINE pair4 load_twice4(const double *from, const int size)
{
    return _mm512_broadcast_f64x4(load_line4(from, size));
}

HMG_INLINE pair4 spread4(line4 v, const int k)
{
    const long long a = 2LL * k, b = a + 1;
    return _mm512_permutexvar_pd(_mm512_setr_epi64(a, a, a, a, b, b, b, b), _mm512_castpd256_pd512(v));
}

HMG_INLINE line4 add_halves4(pair4 v)
{
    return _mm512_castpd512_pd256(v) + _mm512_extractf64x4_pd(v, 1);
}

HMG_INLINE line4 sum_pairs4(const pair4 *v)
{
    const pair4 halves = _mm512_unpacklo_pd(v[0], v[1]) + _mm512_unpackhi_pd(v[0], v[1]);
    return add_halves4(_mm512_permutexvar_pd(_mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7), halves));
}

#endif

/* sums[i] is the sum of the lanes of v[i]. */
HMG_INLINE void sum_four_vectors(const hmg_vector *v, double *sums)
{
#if HMG_LANES == 8
    const line4 halves[] = {add_halves4(v[0]), add_halves4(v[1]), add_halves4(v[2]), add_halves4(v[3])};
    store_line4(sums, sum_lines4(halves, 4), 4);
#elif HMG_LANES == 4
    store_line4(sums, sum_lines4(v, 4), 4);
#else
    store_line2(sums, sum_lines2(v, 2), 2);
    store_line2(sums + 2, sum_lines2(v + 2, 2), 2);
#endif
}

/* CASE(size, kernel) for each size of a line, with the kernel's name ended by the lanes that hold it. */
#define SIZES_IN_2_LANES(CASE, kernel) CASE(1, kernel##2) CASE(2, kernel##2)
#define SIZES_IN_4_LANES(CASE, kernel) SIZES_IN_2_LANES(CASE, kernel) CASE(3, kernel##4) CASE(4, kernel##4)
#define SIZES_IN_4_AND_2_LANES(CASE, kernel)                                                                 \
    SIZES_IN_4_LANES(CASE, kernel) CASE(5, kernel##6) CASE(6, kernel##6)
#define SIZES_UP_TO_6(CASE, kernel) SIZES_IN_4_LANES(CASE, kernel) CASE(5, kernel##8) CASE(6, kernel##8)
#define SIZES_IN_8_LANES(CASE, kernel) SIZES_UP_TO_6(CASE, kernel) CASE(7, kernel##8) CASE(8, kernel##8)
enum { LONGEST_SHORT_LINE = HMG_LANES < 4 ? HMG_LANES : 6 };
#if HMG_LANES == 8
#define FOR_EACH_LINE_SIZE SIZES_IN_8_LANES
#define FOR_EACH_SHORT_LINE_SIZE SIZES_UP_TO_6
#define FOR_EACH_TILE_SIZE SIZES_IN_8_LANES
#elif HMG_LANES == 4
#define FOR_EACH_LINE_SIZE SIZES_IN_4_LANES
#define FOR_EACH_SHORT_LINE_SIZE SIZES_IN_4_AND_2_LANES
#define FOR_EACH_TILE_SIZE SIZES_IN_4_AND_2_LANES
#else
#define FOR_EACH_LINE_SIZE SIZES_IN_2_LANES
#define FOR_EACH_SHORT_LINE_SIZE SIZES_IN_2_LANES
#define FOR_EACH_TILE_SIZE SIZES_IN_2_LANES
#endif

/* For code that is written once and included for each number of lanes, with LANES set. */
#define LINE_PASTE(name, lanes) name##lanes
#define LINE_NAME(name, lanes) LINE_PASTE(name, lanes)
#define FOR_LANES(name) LINE_NAME(name, LANES)

#endif
