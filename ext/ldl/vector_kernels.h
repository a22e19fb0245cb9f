/* The body of kernels.h, included once for each kind of vector. The product follows Goto and van de Geijn
   (2008): both operands are packed in strips of WIDTH rows, and a tile of three strips by one is summed in
   registers. */

FOR_PROCESSOR ALWAYS void NAMED(lpqp_pack)(
    const lpqp_Product* p, int top, int end, const double* d, double* strips
) {
    ptrdiff_t k = p->k, height = p->source_height;
    const double* column = p->source + (height - p->m);
    for (ptrdiff_t j = 0; j < k; column += height - p->taper * ++j) {
        double* out = strips + j * WIDTH;
        for (int i = top; i < end; i += WIDTH, out += k * WIDTH) {
            Vector v = end - i >= WIDTH ? LOAD(column + i) : LOAD_PART(column + i, 0, end - i);
            STORE(out, d ? MULTIPLY(v, SPLAT(d[j])) : v);
        }
    }
}

FOR_PROCESSOR static void NAMED(lpqp_pack_scaled)(const lpqp_Product* p, int top, int end) {
    NAMED(lpqp_pack)(p, top, end, p->d, p->scaled + (ptrdiff_t) top * p->k);
}

/* Its corner is (top, left). Only its first strip can meet the diagonal, and its last the bottom. */
FOR_PROCESSOR ALWAYS void NAMED(lpqp_tile)(
    const lpqp_Product* p, const double* a, int top, int left, const int n_strips
) {
    const ptrdiff_t k = p->k, m = p->m;
    const double* b = p->scaled + left * k;
    const int n_columns = p->n - left < WIDTH ? p->n - left : WIDTH;
    double* column = LPQP_COLUMN(p->target, m, left) + top;
    Vector sums[WIDTH][3];
    UNROLLED for (int j = 0; j < WIDTH; j++)
        UNROLLED for (int s = 0; s < n_strips; s++) sums[j][s] = SPLAT(0.0);
    for (ptrdiff_t j = 0, at = 0; k > 32 && j < n_columns; at += m - left - ++j)
        for (int s = 0; s <= n_strips * WIDTH; s += 8) { PREFETCH(column, at + s); }
    for (ptrdiff_t q = 0; q < k; q++) {
        Vector part[3];
        UNROLLED for (int s = 0; s < n_strips; s++) part[s] = LOAD(a + (s * k + q) * WIDTH);
        UNROLLED for (int j = 0; j < WIDTH; j++) {
            Vector factor = SPLAT(b[q * WIDTH + j]);
            UNROLLED for (int s = 0; s < n_strips; s++)
                sums[j][s] = MULTIPLY_ADD(part[s], factor, sums[j][s]);
        }
    }
    const int last = m - top < n_strips * WIDTH ? (int) (m - top) - (n_strips - 1) * WIDTH : WIDTH;
    UNROLLED for (int j = 0; j < WIDTH; j++) {
        if (j >= n_columns) break;
        UNROLLED for (int s = 0; s < n_strips; s++) {
            double* at = column + s * WIDTH;
            int low = s == 0 && top == left ? j : 0, high = s == n_strips - 1 ? last : WIDTH;
            if (low == 0 && high == WIDTH)
                STORE(at, SUBTRACT(LOAD(at), sums[j][s]));
            else
                STORE_PART(at, low, high, SUBTRACT(LOAD_PART(at, low, high), sums[j][s]));
        }
        column += m - left - j - 1;
    }
}

FOR_PROCESSOR static void NAMED(lpqp_subtract_band)(
    const lpqp_Product* product, int top, int end, double* room
) {
    const lpqp_Product p = *product;
    NAMED(lpqp_pack)(&p, top, end, NULL, room);
    for (int left = 0; left < p.n && left < end; left += WIDTH)
        for (int i = left > top ? left : top; i < end; i += 3 * WIDTH) {
            const double* a = room + (ptrdiff_t) (i - top) * p.k;
            if (end - i > 2 * WIDTH)
                NAMED(lpqp_tile)(&p, a, i, left, 3);
            else if (end - i > WIDTH)
                NAMED(lpqp_tile)(&p, a, i, left, 2);
            else
                NAMED(lpqp_tile)(&p, a, i, left, 1);
        }
}

#define LANES_BEFORE(end, i) ((end) - (i) >= WIDTH ? WIDTH : (end) > (i) ? (int) ((end) - (i)) : 0)

FOR_PROCESSOR static void NAMED(lpqp_finish_column)(
    double* panel, int height, int j, double* factors, double scale
) {
    double* target = LPQP_COLUMN(panel, height, j);
    for (ptrdiff_t i = j + 1; i < height; i += WIDTH) {
        const int count = LANES_BEFORE(height, i);
        const double* source = panel + i;
        Vector sum = LOAD_PART(target + i, 0, count);
        for (int p = 0; p < j; source += height - ++p)
            sum = MULTIPLY_ADD(LOAD_PART(source, 0, count), SPLAT(factors[p]), sum);
        STORE_PART(target + i, 0, count, MULTIPLY(sum, SPLAT(scale)));
    }
}

/* The solves take up to four columns, from `first`, in each pass over x. */
FOR_PROCESSOR ALWAYS void NAMED(lpqp_forward_pass)(
    const double* panel, ptrdiff_t height, int first, const int n, double* x
) {
    const double* column[4];
    double value[4];
    UNROLLED for (int p = 0; p < n; p++) {
        column[p] = LPQP_COLUMN(panel, height, first + p), value[p] = x[first + p];
        UNROLLED for (int q = 0; q < p; q++) value[p] -= column[q][first + p] * value[q];
        x[first + p] = value[p];
    }
    const double* ahead = column[n - 1] + height;
    for (ptrdiff_t i = first + n; i < height; i += WIDTH, ahead += n * WIDTH) {
        const int count = LANES_BEFORE(height, i);
        Vector sum = LOAD_PART(x + i, 0, count);
        UNROLLED for (int p = 0; p < n; p++) {
            PREFETCH(ahead, LPQP_AHEAD + p * WIDTH);
            sum = MULTIPLY_ADD(LOAD_PART(column[p] + i, 0, count), SPLAT(-value[p]), sum);
        }
        STORE(x + i, sum);
    }
}

FOR_PROCESSOR static void NAMED(lpqp_forward)(const double* panel, int height, int width, double* x) {
    int first = 0;
    for (; first + 4 <= width; first += 4) NAMED(lpqp_forward_pass)(panel, height, first, 4, x);
    if (width & 2) NAMED(lpqp_forward_pass)(panel, height, first, 2, x);
    if (width & 1) NAMED(lpqp_forward_pass)(panel, height, width - 1, 1, x);
}

/* Each sum has eight parts, whatever the width of a vector. */
FOR_PROCESSOR ALWAYS void NAMED(lpqp_backward_pass)(
    const double* panel, ptrdiff_t height, int first, const int n, double* x
) {
    const double* column[4];
    double value[4], part[8];
    Vector sums[4][8 / WIDTH];
    UNROLLED for (int p = 0; p < n; p++) {
        column[p] = LPQP_COLUMN(panel, height, first + p);
        UNROLLED for (int v = 0; v < 8 / WIDTH; v++) sums[p][v] = SPLAT(0.0);
    }
    for (ptrdiff_t i = first + n, ahead = first - LPQP_AHEAD; i < height; i += 8, ahead -= 8 * n) {
        UNROLLED for (int p = 0; p < n; p++) { PREFETCH(column[0], ahead - 8 * p); }
        UNROLLED for (int v = 0; v < 8 / WIDTH; v++) {
            const int count = LANES_BEFORE(height, i + v * WIDTH);
            Vector known = LOAD_PART(x + i + v * WIDTH, 0, count);
            UNROLLED for (int p = 0; p < n; p++)
                sums[p][v] = MULTIPLY_ADD(LOAD_PART(column[p] + i + v * WIDTH, 0, count), known, sums[p][v]);
        }
    }
    UNROLLED for (int p = n - 1; p >= 0; p--) {
        UNROLLED for (int v = 0; v < 8 / WIDTH; v++) STORE(part + v * WIDTH, sums[p][v]);
        const double even = (part[0] + part[4]) + (part[2] + part[6]);
        value[p] = x[first + p] - (even + ((part[1] + part[5]) + (part[3] + part[7])));
        UNROLLED for (int q = n - 1; q > p; q--) value[p] -= column[p][first + q] * value[q];
        x[first + p] = value[p];
    }
}

FOR_PROCESSOR static void NAMED(lpqp_backward)(const double* panel, int height, int width, double* x) {
    if (width & 1) NAMED(lpqp_backward_pass)(panel, height, width - 1, 1, x);
    if (width & 2) NAMED(lpqp_backward_pass)(panel, height, width & ~3, 2, x);
    for (int first = (width & ~3) - 4; first >= 0; first -= 4)
        NAMED(lpqp_backward_pass)(panel, height, first, 4, x);
}

/* Up to n vectors of rows are summed in registers, over all the columns. */
FOR_PROCESSOR ALWAYS void NAMED(lpqp_subtract_strip)(
    const double* cells, ptrdiff_t stride, int height, int width, const double* x, double* y, const int n
) {
    const int last = LANES_BEFORE(height, (n - 1) * WIDTH);
    Vector sums[4];
    double part[4 * WIDTH];
    UNROLLED for (int s = 0; s < n; s++) sums[s] = SPLAT(0.0);
    for (int j = 0; j < width; j++, cells += stride) {
        UNROLLED for (int s = 0; s < n; s++) {
            Vector column = s < n - 1 ? LOAD(cells + s * WIDTH) : LOAD_PART(cells + s * WIDTH, 0, last);
            sums[s] = MULTIPLY_ADD(column, SPLAT(x[j]), sums[s]);
        }
    }
    UNROLLED for (int s = 0; s < n; s++) STORE(part + s * WIDTH, sums[s]);
    for (int i = 0; i < (n - 1) * WIDTH + last; i++) y[i] -= part[i];
}

FOR_PROCESSOR static void NAMED(lpqp_subtract_columns)(
    const double* cells, int stride, int height, int width, const double* x, double* y
) {
    for (; height > 3 * WIDTH; height -= 4 * WIDTH, cells += 4 * WIDTH, y += 4 * WIDTH)
        NAMED(lpqp_subtract_strip)(cells, stride, height, width, x, y, 4);
    if (height > 2 * WIDTH)
        NAMED(lpqp_subtract_strip)(cells, stride, height, width, x, y, 3);
    else if (height > WIDTH)
        NAMED(lpqp_subtract_strip)(cells, stride, height, width, x, y, 2);
    else if (height > 0)
        NAMED(lpqp_subtract_strip)(cells, stride, height, width, x, y, 1);
}

/* Each sum has eight parts, as in the backward solve. */
FOR_PROCESSOR ALWAYS void NAMED(lpqp_price_pass)(
    const double* cells, ptrdiff_t height, const double* y, double* prices, const int n
) {
    double part[8];
    Vector sums[4][8 / WIDTH];
    UNROLLED for (int p = 0; p < n; p++)
        UNROLLED for (int v = 0; v < 8 / WIDTH; v++) sums[p][v] = SPLAT(0.0);
    for (ptrdiff_t i = 0; i < height; i += 8) {
        UNROLLED for (int v = 0; v < 8 / WIDTH; v++) {
            const int count = LANES_BEFORE(height, i + v * WIDTH);
            Vector known = LOAD_PART(y + i + v * WIDTH, 0, count);
            UNROLLED for (int p = 0; p < n; p++)
                sums[p][v] = MULTIPLY_ADD(LOAD_PART(cells + p * height + i + v * WIDTH, 0, count), known, sums[p][v]);
        }
    }
    UNROLLED for (int p = 0; p < n; p++) {
        UNROLLED for (int v = 0; v < 8 / WIDTH; v++) STORE(part + v * WIDTH, sums[p][v]);
        prices[p] = ((part[0] + part[4]) + (part[2] + part[6])) + ((part[1] + part[5]) + (part[3] + part[7]));
    }
}

FOR_PROCESSOR static void NAMED(lpqp_price_columns)(
    const double* cells, int height, int width, const double* y, double* prices
) {
    ptrdiff_t j = 0;
    for (; j + 4 <= width; j += 4) NAMED(lpqp_price_pass)(cells + j * height, height, y, prices + j, 4);
    for (; j < width; j++) NAMED(lpqp_price_pass)(cells + j * height, height, y, prices + j, 1);
}

static inline lpqp_Kernels NAMED(lpqp_kernels)(void) {
    lpqp_Kernels kernels = {
        NAMED(lpqp_pack_scaled), NAMED(lpqp_subtract_band), NAMED(lpqp_finish_column), NAMED(lpqp_forward),
        NAMED(lpqp_backward), NAMED(lpqp_subtract_columns), NAMED(lpqp_price_columns),
    };
    return kernels;
}

#undef LANES_BEFORE
#undef NAMED
#undef FOR_PROCESSOR
#undef WIDTH
#undef Vector
#undef MASK
#undef SPLAT
#undef LOAD
#undef STORE
#undef LOAD_PART
#undef STORE_PART
#undef MULTIPLY
#undef SUBTRACT
#undef MULTIPLY_ADD
