// The vector type of one build of the kernels, and the few operations that differ between builds.
#pragma once

#include <cstdint>

#include "kernels/kernels.hpp"

#if defined(JOHN_TARGET_AVX512) || defined(JOHN_TARGET_AVX2)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// Tiles stay in registers only if everything is inlined and unrolled. In an unoptimised or
// instrumented build, that would only take minutes to compile.
#if defined(__OPTIMIZE__) && !defined(JOHN_SANITIZE)
#define JOHN_LAMBDA __attribute__((always_inline))
#define JOHN_UNROLL _Pragma("GCC unroll 8")
#else
#define JOHN_LAMBDA
#define JOHN_UNROLL
#endif
#define JOHN_INLINE inline JOHN_LAMBDA

namespace john::kernels::JOHN_TARGET {

// A register tile is kTileVectors vectors of rows by kTileCols columns, and fills most registers.
#if defined(JOHN_TARGET_AVX512)
constexpr int kLanes = 8, kTileVectors = 3, kTileCols = 8;
#elif defined(JOHN_TARGET_AVX2)
constexpr int kLanes = 4, kTileVectors = 3, kTileCols = 4;
#else
constexpr int kLanes = 2, kTileVectors = 2, kTileCols = 4;
#endif
constexpr int kPanelVectors = kPanel / kLanes;

using Vec = double __attribute__((vector_size(8 * kLanes)));
using Bits = std::uint64_t __attribute__((vector_size(8 * kLanes)));
using Floats = float __attribute__((vector_size(4 * kLanes)));
using Singles = float __attribute__((vector_size(8 * kLanes)));

JOHN_INLINE Vec load(const double* from) {
  Vec x;
  __builtin_memcpy(&x, from, sizeof x);
  return x;
}

JOHN_INLINE Vec load(const float* from) {
  Floats x;
  __builtin_memcpy(&x, from, sizeof x);
  return __builtin_convertvector(x, Vec);
}

// Clang heeds an alignment only where it follows the alias's name.
JOHN_INLINE void store(double* to, Vec x) {
  using Unaligned __attribute__((aligned(8))) = Vec;
  static_assert(alignof(Unaligned) == alignof(double));
  *reinterpret_cast<Unaligned*>(to) = x;
}

// A whole vector in the precision in which it is stored.
JOHN_INLINE Vec load_whole(const double* from) { return load(from); }
JOHN_INLINE Singles load_whole(const float* from) {
  Singles x;
  __builtin_memcpy(&x, from, sizeof x);
  return x;
}

JOHN_INLINE void store(float* to, Singles x) {
  using Unaligned __attribute__((aligned(4))) = Singles;
  static_assert(alignof(Unaligned) == alignof(float));
  *reinterpret_cast<Unaligned*>(to) = x;
}

// Entry `at` of each of kLanes rows.
template <class T>
JOHN_INLINE Vec collect(const T* const* row, Index at) {
  Vec x{};
  JOHN_UNROLL
  for (int i = 0; i < kLanes; ++i) x[i] = row[i][at];
  return x;
}

JOHN_INLINE Vec splat(double x) { return x - Vec{}; }
JOHN_INLINE Vec larger(Vec a, Vec b) { return a > b ? a : b; }
JOHN_INLINE Vec magnitude(Vec x) { return larger(x, -x); }

// Combines the lanes pairwise.
template <class Combine>
JOHN_INLINE double reduce(Vec x, const Combine& combine) {
  using Pair = double __attribute__((vector_size(16)));
  Pair part[kLanes / 2];
  __builtin_memcpy(part, &x, sizeof x);
  JOHN_UNROLL
  for (int half = kLanes / 4; half > 0; half /= 2) {
    JOHN_UNROLL
    for (int i = 0; i < half; ++i) part[i] = combine(part[i], part[i + half]);
  }
  return combine(part[0][0], part[0][1]);
}

JOHN_INLINE double total(Vec x) {
  return reduce(x, [](auto a, auto b) JOHN_LAMBDA { return a + b; });
}

JOHN_INLINE float total(Singles x) {
  using Quad = float __attribute__((vector_size(16)));
  Quad part[kLanes / 2];
  __builtin_memcpy(part, &x, sizeof x);
  JOHN_UNROLL
  for (int i = 1; i < kLanes / 2; ++i) part[0] += part[i];
  const Quad halves = part[0] + Quad{part[0][2], part[0][3], part[0][2], part[0][3]};
  return halves[0] + halves[1];
}

JOHN_INLINE Vec root(Vec x) {
  JOHN_UNROLL
  for (int i = 0; i < kLanes; ++i) x[i] = __builtin_sqrt(x[i]);
  return x;
}

JOHN_INLINE double greatest(Vec x) {
  return reduce(x, [](auto a, auto b) JOHN_LAMBDA { return a > b ? a : b; });
}

#if defined(JOHN_TARGET_AVX512)

constexpr bool kFused = true;
JOHN_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return _mm512_fmadd_pd(a, b, c); }
JOHN_INLINE Singles mul_add(Singles a, Singles b, Singles c) { return _mm512_fmadd_ps(a, b, c); }

// Bit i is set if x[i] >= cut, for i < 2 * kLanes.
JOHN_INLINE std::uint64_t bits_at_least(const float* x, float cut) {
  return _mm512_cmp_ps_mask(_mm512_loadu_ps(x), _mm512_set1_ps(cut), _CMP_GE_OQ);
}

JOHN_INLINE Vec load_pair(const double* a, const double* b) {
  return _mm512_mask_broadcast_f64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(a)), 0xF0,
                                     _mm256_loadu_pd(b));
}

JOHN_INLINE Vec load_pair(const float* a, const float* b) {
  return _mm512_maskz_cvtps_pd(0xFF, _mm256_set_m128(_mm_loadu_ps(b), _mm_loadu_ps(a)));
}

// out[c] <- entry `col + c` of each of kLanes rows, for c < 4.
template <class T>
JOHN_INLINE void load_transposed(const T* const* row, Index col, Vec* out) {
  const Vec a = load_pair(row[0] + col, row[2] + col), b = load_pair(row[1] + col, row[3] + col);
  const Vec c = load_pair(row[4] + col, row[6] + col), d = load_pair(row[5] + col, row[7] + col);
  const Vec even_ab = _mm512_maskz_unpacklo_pd(0xFF, a, b);
  const Vec even_cd = _mm512_maskz_unpacklo_pd(0xFF, c, d);
  const Vec odd_ab = _mm512_maskz_unpackhi_pd(0xFF, a, b);
  const Vec odd_cd = _mm512_maskz_unpackhi_pd(0xFF, c, d);
  out[0] = _mm512_maskz_shuffle_f64x2(0xFF, even_ab, even_cd, 0x88);
  out[1] = _mm512_maskz_shuffle_f64x2(0xFF, odd_ab, odd_cd, 0x88);
  out[2] = _mm512_maskz_shuffle_f64x2(0xFF, even_ab, even_cd, 0xDD);
  out[3] = _mm512_maskz_shuffle_f64x2(0xFF, odd_ab, odd_cd, 0xDD);
}

#elif defined(JOHN_TARGET_AVX2)

constexpr bool kFused = true;
JOHN_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return _mm256_fmadd_pd(a, b, c); }
JOHN_INLINE Singles mul_add(Singles a, Singles b, Singles c) { return _mm256_fmadd_ps(a, b, c); }

JOHN_INLINE std::uint64_t bits_at_least(const float* x, float cut) {
  return _mm256_movemask_ps(_mm256_cmp_ps(_mm256_loadu_ps(x), _mm256_set1_ps(cut), _CMP_GE_OQ));
}

// Joining halves as they are loaded needs no shuffle.
JOHN_INLINE Vec load_pair(const double* a, const double* b) { return _mm256_loadu2_m128d(b, a); }

JOHN_INLINE void load_transposed(const double* const* row, Index col, Vec* out) {
  JOHN_UNROLL
  for (int c = 0; c < 4; c += 2) {
    const Vec even = load_pair(row[0] + col + c, row[2] + col + c);
    const Vec odd = load_pair(row[1] + col + c, row[3] + col + c);
    out[c] = _mm256_unpacklo_pd(even, odd);
    out[c + 1] = _mm256_unpackhi_pd(even, odd);
  }
}

JOHN_INLINE void load_transposed(const float* const* row, Index col, Vec* out) {
  __m128 a = _mm_loadu_ps(row[0] + col), b = _mm_loadu_ps(row[1] + col);
  __m128 c = _mm_loadu_ps(row[2] + col), d = _mm_loadu_ps(row[3] + col);
  _MM_TRANSPOSE4_PS(a, b, c, d);
  out[0] = _mm256_cvtps_pd(a);
  out[1] = _mm256_cvtps_pd(b);
  out[2] = _mm256_cvtps_pd(c);
  out[3] = _mm256_cvtps_pd(d);
}

#else

#ifdef __aarch64__
constexpr bool kFused = true;
JOHN_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return vfmaq_f64(c, a, b); }
JOHN_INLINE Singles mul_add(Singles a, Singles b, Singles c) { return vfmaq_f32(c, a, b); }
#elif defined(__FP_FAST_FMA) && !defined(__MINGW32__)  // Unoptimised, it calls an inexact fma.
constexpr bool kFused = true;
JOHN_INLINE Vec mul_add(Vec a, Vec b, Vec c) {
  return Vec{__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
}
JOHN_INLINE Singles mul_add(Singles a, Singles b, Singles c) {
  JOHN_UNROLL
  for (int i = 0; i < 2 * kLanes; ++i) c[i] = __builtin_fmaf(a[i], b[i], c[i]);
  return c;
}
#else
constexpr bool kFused = false;
JOHN_INLINE Vec mul_add(Vec a, Vec b, Vec c) { return a * b + c; }
JOHN_INLINE Singles mul_add(Singles a, Singles b, Singles c) { return a * b + c; }
#endif

JOHN_INLINE std::uint64_t bits_at_least(const float* x, float cut) {
  std::uint64_t bits = 0;
  JOHN_UNROLL
  for (int i = 0; i < 2 * kLanes; ++i) bits |= std::uint64_t{x[i] >= cut ? 1U : 0U} << i;
  return bits;
}

template <class T>
JOHN_INLINE void load_transposed(const T* const* row, Index col, Vec* out) {
  JOHN_UNROLL
  for (int c = 0; c < 4; ++c) out[c] = collect(row, col + c);
}

#endif

// x rounded to 26 bits. Unlike Veltkamp's split, it does not overflow on large numbers.
JOHN_INLINE Vec upper_half(Vec x) {
  constexpr std::uint64_t kUnit = std::uint64_t{1} << 27;
  return reinterpret_cast<Vec>((reinterpret_cast<Bits>(x) + kUnit / 2) & ~(kUnit - 1));
}

// a * b - product, exactly, where `product` is a * b rounded (Dekker).
JOHN_INLINE Vec product_error(Vec a, Vec b, Vec product) {
  if constexpr (kFused) return mul_add(a, b, -product);
  const Vec a1 = upper_half(a), a2 = a - a1, b1 = upper_half(b), b2 = b - b1;
  return ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2;
}

// high + low += a * b. `high` carries an offset of four times any partial sum, so it changes by
// less than a factor of two, and its change is computed exactly.
JOHN_INLINE void add_exactly(Vec a, Vec b, Vec& high, Vec& low) {
  const Vec before = high;
  high = mul_add(a, b, before);
  if constexpr (kFused) {
    low += mul_add(a, b, before - high);
  } else {
    const Vec product = a * b;
    low += ((before - high) + product) + product_error(a, b, product);
  }
}

}  // namespace john::kernels::JOHN_TARGET
