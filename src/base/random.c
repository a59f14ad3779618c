#include "base/random.h"

#include <math.h>
#include <stdbool.h>

Random regtune_random(uint64_t seed, Stream stream, uint64_t cell, uint64_t sample)
{
    return (Random){.key = {seed, stream}, .counter = {0, 0, cell, sample}};
}

typedef struct {
    uint64_t v[4];
} Words;

/* Philox4x64 with ten rounds (Salmon, Moraes, Dror and Shaw, SC11). Every stored result depends on
 * these bits. */
static inline Words scramble(const Random *random, uint64_t first, uint64_t second)
{
    __extension__ typedef unsigned __int128 Product;
    uint64_t key[] = {random->key[0], random->key[1]};
    Words words = {{first, second, random->counter[2], random->counter[3]}};
#pragma GCC unroll 10
    for (int round = 0; round < 10; round++) {
        const Product left = (Product)UINT64_C(0xD2E7470EE14C6C93) * words.v[0];
        const Product right = (Product)UINT64_C(0xCA5A826395121157) * words.v[2];
        words = (Words){{(uint64_t)(right >> 64) ^ words.v[1] ^ key[0], (uint64_t)right,
                         (uint64_t)(left >> 64) ^ words.v[3] ^ key[1], (uint64_t)left}};
        key[0] += UINT64_C(0x9E3779B97F4A7C15);
        key[1] += UINT64_C(0xBB67AE8584CAA73B);
    }
    return words;
}

static void refill(Random *random)
{
    /* Volatile, or GCC gathers the words into vectors through the stack, and stalls on each. */
    volatile uint64_t *buffer = random->buffer;
    for (size_t i = 0; i < RANDOM_BUFFER; i += 4) {
        const Words words = scramble(random, random->counter[0]++, 0);
        for (size_t k = 0; k < 4; k++) {
            buffer[i + k] = words.v[k];
        }
    }
    random->left = RANDOM_BUFFER;
}

static inline uint64_t next_word(Random *random)
{
    if (random->left == 0) {
        refill(random);
    }
    return random->buffer[--random->left];
}

double regtune_uniform(Random *random)
{
    return ((double)(next_word(random) >> 12) + 0.5) * 0x1p-52;
}

size_t regtune_below(Random *random, size_t bound)
{
    /* The bias, bound / 2^64, is far below anything that a study can see. */
    return next_word(random) % bound;
}

/* Marsaglia and Tsang's ziggurat: 256 layers of equal area under exp(−x²/2). */
enum {
    LAYERS = 256
};
static const double TAIL_START = 3.6541528853610088;
static const double LAYER_AREA = 0.00492867323399;
static double layer_edge[LAYERS + 1], layer_height[LAYERS + 1];

static double bell(double x)
{
    return exp(-0.5 * x * x);
}

static void build_layers(void)
{
    layer_edge[0] = LAYER_AREA / bell(TAIL_START);
    layer_edge[1] = TAIL_START;
    for (size_t i = 1; i + 1 < LAYERS; i++) {
        layer_edge[i + 1] = sqrt(-2 * log(LAYER_AREA / layer_edge[i] + bell(layer_edge[i])));
    }
    for (size_t i = 0; i <= LAYERS; i++) {
        layer_height[i] = bell(layer_edge[i]);
    }
}

static double normal_tail(Random *random)
{
    for (;;) {
        const double excess = -log(regtune_uniform(random)) / TAIL_START;
        if (-2 * log(regtune_uniform(random)) > excess * excess) {
            return TAIL_START + excess;
        }
    }
}

/* A word's low bits choose a layer, and its high bits a point across it. */
static inline double abscissa(uint64_t word)
{
    return ((double)(int64_t)(word >> 11) * 0x1p-52 - 1) * layer_edge[word % LAYERS];
}

/* For the one word in 70 whose point may lie over the bell. */
static double normal_at_edge(Random *random, uint64_t word)
{
    for (;; word = next_word(random)) {
        const size_t layer = word % LAYERS;
        const double x = abscissa(word);
        if (fabs(x) < layer_edge[layer + 1]) {
            return x;
        }
        if (layer == 0) {
            return copysign(normal_tail(random), x);
        }
        const double bottom = layer_height[layer];
        if (bottom + regtune_uniform(random) * (layer_height[layer + 1] - bottom) < bell(x)) {
            return x;
        }
    }
}

void regtune_normals(Random *random, size_t count, double *values)
{
    if (layer_edge[0] == 0) {
        build_layers();
    }
    size_t left = random->left; /* in a register */
    for (size_t i = 0; i < count; i++) {
        if (left == 0) {
            refill(random);
            left = RANDOM_BUFFER;
        }
        const uint64_t word = random->buffer[--left];
        values[i] = abscissa(word);
        if (fabs(values[i]) >= layer_edge[word % LAYERS + 1]) {
            random->left = left;
            values[i] = normal_at_edge(random, word);
            left = random->left;
        }
    }
    random->left = left;
}

/* Hörmann's transformed rejection (PTRS), for a mean of 10 or more. */
static double large_poisson(Random *random, double mean)
{
    const double b = 0.931 + 2.53 * sqrt(mean);
    const double a = -0.059 + 0.02483 * b;
    const double scale = 1.1239 + 1.1328 / (b - 3.4);
    const double sure = 0.9277 - 3.6224 / (b - 2);

    for (;;) {
        const double u = regtune_uniform(random) - 0.5;
        const double v = regtune_uniform(random);
        const double margin = 0.5 - fabs(u);
        const double count = floor((2 * a / margin + b) * u + mean + 0.43);
        if (margin >= 0.07 && v <= sure) {
            return count;
        }
        const bool possible = count >= 0 && (margin >= 0.013 || v <= margin);
        if (possible && log(v * scale / (a / (margin * margin) + b)) <=
                            count * log(mean) - mean - lgamma(count + 1)) {
            return count;
        }
    }
}

double regtune_random_poisson(Random *random, double mean)
{
    if (mean > 1e10) {
        /* The rejection test cancels here, and the skewness is under 1e-5. */
        double deviation;
        regtune_normals(random, 1, &deviation);
        return round(mean + sqrt(mean) * deviation);
    }
    if (mean >= 10) {
        return large_poisson(random, mean);
    }
    const double threshold = exp(-mean);
    double product = regtune_uniform(random);
    size_t count = 0;
    for (; product > threshold; count++) {
        product *= regtune_uniform(random);
    }
    return (double)count;
}

/* A Feistel network permutes the next power of four; walking its cycle comes back under `size`. */
size_t regtune_permute(const Random *random, size_t size, size_t index)
{
    const uint64_t rounds = 8;
    unsigned half = 3;
    while ((uint64_t)1 << 2 * half < size) {
        half++;
    }
    const uint64_t mask = ((uint64_t)1 << half) - 1;

    do {
        uint64_t left = index >> half;
        uint64_t right = index & mask;
        for (uint64_t round = 1; round <= rounds; round++) {
            const uint64_t mixed = left ^ (scramble(random, right, round).v[0] & mask);
            left = right;
            right = mixed;
        }
        index = left << half | right;
    } while (index >= size);
    return index;
}
