/* Products of padded dense matrices and vectors. kernels.pxd says what each computes. */
#ifndef LPQP_KERNELS_H
#define LPQP_KERNELS_H

#include "dense/lanes.h"

typedef struct {
    double* value;
    Span* spans;
    ptrdiff_t count, stride;
} Rows;

KERNEL double lpqp_dot(const double* a, const double* b, Span span) {
    lanes sum = {0};
    FOR_LANES(j, span.begin, span.end) sum += LANES_AT(a + j) * LANES_AT(b + j);
    return LANES_SUM(sum);
}

KERNEL double lpqp_dot_size(const double* a, const double* b, Span span) {
    lanes sum = {0};
    FOR_LANES(j, span.begin, span.end) sum += LANES_ABS(LANES_AT(a + j) * LANES_AT(b + j));
    return LANES_SUM(sum);
}

KERNEL double lpqp_square_length(const double* vector, const double* weight, Span span) {
    lanes sum = {0};
    FOR_LANES(j, span.begin, span.end) {
        lanes term = LANES_AT(vector + j) * LANES_AT(weight + j);
        sum += term * term;
    }
    return LANES_SUM(sum);
}

KERNEL double lpqp_largest_size(const double* vector, Span span) {
    lanes largest = {0};
    FOR_LANES(j, span.begin, span.end) largest = LANES_MAX(LANES_ABS(LANES_AT(vector + j)), largest);
    return LANES_LARGEST(largest);
}

KERNEL void lpqp_add_multiple(double* target, double weight, const double* source, Span span) {
    FOR_LANES(j, span.begin, span.end) LANES_AT(target + j) += weight * LANES_AT(source + j);
}

KERNEL void lpqp_add_terms(double* value, double* size, double weight, const double* source, Span span) {
    FOR_LANES(j, span.begin, span.end) {
        lanes term = weight * LANES_AT(source + j);
        LANES_AT(value + j) += term;
        LANES_AT(size + j) += LANES_ABS(term);
    }
}

KERNEL void lpqp_rotate(double* first, double* second, double cosine, double sine, Span span) {
    FOR_LANES(j, span.begin, span.end) {
        lanes a = LANES_AT(first + j), b = LANES_AT(second + j);
        LANES_AT(first + j) = cosine * a + sine * b;
        LANES_AT(second + j) = cosine * b - sine * a;
    }
}

KERNEL_PART void lpqp_dot_band(
    const double* band, ptrdiff_t stride, const double* vector, Span span, double* product
) {
    lanes sum[4] = {0};
    FOR_LANES(j, span.begin, span.end) {
        FOR_BAND(r) sum[r] += LANES_AT(band + r * stride + j) * LANES_AT(vector + j);
    }
    lpqp_store_sums(sum, product);
}

KERNEL void lpqp_multiply(const Rows* rows, const double* vector, double* product) {
    const Rows M = *rows;
    for (ptrdiff_t i = 0; i < M.count; i += 4)
        lpqp_dot_band(M.value + i * M.stride, M.stride, vector, M.spans[i >> 2], product + i);
}

KERNEL void lpqp_multiply_span(const Rows* rows, const double* vector, Span span, double* product) {
    const Rows M = *rows;
    for (ptrdiff_t i = 0; i < M.count; i += 4)
        lpqp_dot_band(M.value + i * M.stride, M.stride, vector, span, product + i);
}

KERNEL void lpqp_multiply_terms(const Rows* rows, const double* vector, double* value, double* size) {
    const ptrdiff_t stride = rows->stride;
    for (ptrdiff_t i = 0; i < rows->count; i += 4) {
        const double* band = rows->value + i * stride;
        lanes sum[4] = {0}, sizes[4] = {0};
        FOR_LANES(j, rows->spans[i / 4].begin, rows->spans[i / 4].end) {
            FOR_BAND(r) {
                lanes term = LANES_AT(band + r * stride + j) * LANES_AT(vector + j);
                sum[r] += term;
                sizes[r] += LANES_ABS(term);
            }
        }
        lpqp_store_sums(sum, value + i);
        lpqp_store_sums(sizes, size + i);
    }
}

KERNEL void lpqp_combine(const Rows* rows, ptrdiff_t first, const double* weights, double* sum) {
    const ptrdiff_t stride = rows->stride, count = rows->count;
    const lanes zero = {0};
    ptrdiff_t i = first;
    FOR_LANES(j, 0, stride) LANES_AT(sum + j) = zero;
    for (; i + 4 <= count; i += 4) {
        const double *a = rows->value + i * stride, *b = a + stride, *c = b + stride, *d = c + stride;
        const double p = weights[i], q = weights[i + 1], r = weights[i + 2], s = weights[i + 3];
        if (p == 0 && q == 0 && r == 0 && s == 0) continue;
        FOR_LANES(j, 0, stride) {
            LANES_AT(sum + j) +=
                (p * LANES_AT(a + j) + q * LANES_AT(b + j)) + (r * LANES_AT(c + j) + s * LANES_AT(d + j));
        }
    }
    for (; i < count; i++) {
        const double *row = rows->value + i * stride, weight = weights[i];
        FOR_LANES(j, 0, stride) LANES_AT(sum + j) += weight * LANES_AT(row + j);
    }
}

KERNEL void lpqp_add_outer(const Rows* rows, ptrdiff_t first, const double* weights, const double* vector) {
    const ptrdiff_t stride = rows->stride, count = rows->count;
    ptrdiff_t i = first;
    for (; i + 4 <= count; i += 4) {
        double* band = rows->value + i * stride;
        const double weight[4] = {weights[i], weights[i + 1], weights[i + 2], weights[i + 3]};
        if (weight[0] == 0 && weight[1] == 0 && weight[2] == 0 && weight[3] == 0) continue;
        FOR_LANES(j, 0, stride) {
            const lanes part = LANES_AT(vector + j);
            FOR_BAND(r) LANES_AT(band + r * stride + j) += weight[r] * part;
        }
    }
    for (; i < count; i++) {
        double *row = rows->value + i * stride, weight = weights[i];
        FOR_LANES(j, 0, stride) LANES_AT(row + j) += weight * LANES_AT(vector + j);
    }
}

KERNEL void lpqp_drop_tiny(const Rows* rows, double least, const double* unit) {
    const ptrdiff_t stride = rows->stride, count = rows->count;
    for (ptrdiff_t i = 0; i < count; i++) {
        double* row = rows->value + i * stride;
        FOR_LANES(j, 0, stride) {
            lanes entry = LANES_AT(row + j);
            LANES_AT(row + j) = LANES_IF_BELOW(least * LANES_AT(unit + j), LANES_ABS(entry), entry);
        }
    }
}

KERNEL double lpqp_find_distances(
    const double* lower, const double* upper, const double* value, const double* weight, ptrdiff_t count,
    double* distance
) {
    const ptrdiff_t whole = count & ~(ptrdiff_t) 3;
    lanes largest = {0};
    FOR_LANES(j, 0, whole) {
        lanes below = LANES_AT(lower + j) - LANES_AT(value + j);
        lanes above = LANES_AT(value + j) - LANES_AT(upper + j);
        lanes beyond = LANES_MAX(below, above) * LANES_AT(weight + j);
        LANES_AT(distance + j) = beyond;
        largest = LANES_MAX(beyond, largest);
    }
    double farthest = LANES_LARGEST(largest);
    for (ptrdiff_t j = whole; j < count; j++) {
        distance[j] = LARGER(lower[j] - value[j], value[j] - upper[j]) * weight[j];
        farthest = LARGER(distance[j], farthest);
    }
    return farthest;
}

KERNEL_PART int lpqp_is_zero_tile(const double* tile, ptrdiff_t stride) {
    lanes size = {0};
    FOR_LANES(j, 0, 4) FOR_BAND(r) size += LANES_ABS(LANES_AT(tile + r * stride + j));
    return LANES_SUM(size) == 0;
}

KERNEL int lpqp_survey(const Rows* rows, double* row_largest) {
    const ptrdiff_t stride = rows->stride;
    lanes total = {0};
    for (ptrdiff_t i = 0; i < rows->count; i += 4) {
        const double* band = rows->value + i * stride;
        Span span = {0, (int) stride};
        lanes largest[4] = {0};
        while (span.end > 0 && lpqp_is_zero_tile(band + span.end - 4, stride)) span.end -= 4;
        while (span.begin < span.end && lpqp_is_zero_tile(band + span.begin, stride)) span.begin += 4;
        FOR_LANES(j, span.begin, span.end) {
            lanes size[4];
            FOR_BAND(r) size[r] = LANES_ABS(LANES_AT(band + r * stride + j));
            FOR_BAND(r) largest[r] = LANES_MAX(size[r], largest[r]);
            total += (size[0] + size[1]) + (size[2] + size[3]);
        }
        rows->spans[i / 4] = span;
        FOR_BAND(r) row_largest[i + r] = LANES_LARGEST(largest[r]);
    }
    return LANES_SUM(total) < INFINITY;
}

KERNEL void lpqp_measure_rows(const Rows* rows, const double* unit, double* length) {
    const ptrdiff_t stride = rows->stride;
    for (ptrdiff_t i = 0; i < rows->count; i += 4) {
        lanes sum[4] = {0};
        FOR_LANES(j, rows->spans[i / 4].begin, rows->spans[i / 4].end) {
            FOR_BAND(r) {
                lanes term = LANES_AT(rows->value + (i + r) * stride + j) * LANES_AT(unit + j);
                sum[r] += term * term;
            }
        }
        FOR_BAND(r) length[i + r] = sqrt(LANES_SUM(sum[r]));
    }
}

#endif
