#include "cli/plot.h"

#include "base/text.h"
#include "base/vector.h"
#include "choice/curve.h"

enum {
    WIDTH = 60,
    HEIGHT = 9
};

/* A curve that climbs for decades would squash its minimum flat, so the top is cut at this ratio.
 */
static const double TALLEST = 10;

static double risk_in_column(Grid grid, const double *risk, size_t column)
{
    const double place = (double)column / (WIDTH - 1) * (double)(grid.count - 1);
    const size_t left = PetscMin((size_t)place, grid.count - 2);
    return risk[left] + (place - (double)left) * (risk[left + 1] - risk[left]);
}

void regtune_print_plot(Grid grid, const double *risk)
{
    const size_t best = regtune_argmin(grid.count, risk);
    const double low = risk[best];
    const double high =
        fmin(regtune_max_norm(grid.count, risk), low > 0 ? TALLEST * low : INFINITY);
    if (grid.count < 2 || !(high > low)) {
        return;
    }

    char canvas[HEIGHT][WIDTH + 1] = {{0}};
    for (size_t row = 0; row < HEIGHT; row++) {
        memset(canvas[row], ' ', WIDTH);
    }
    for (size_t column = 0; column < WIDTH; column++) {
        const double row =
            round((high - risk_in_column(grid, risk, column)) / (high - low) * (HEIGHT - 1));
        if (row >= 0 && row < HEIGHT) {
            canvas[(size_t)row][column] = '.';
        }
    }
    canvas[HEIGHT - 1][(size_t)round((double)best / (double)(grid.count - 1) * (WIDTH - 1))] = 'O';

    printf("\n");
    for (size_t row = 0; row < HEIGHT; row++) {
        const Phrase label = row == 0 ? regtune_phrase("%.3g", high)
                             : row == HEIGHT - 1
                                 ? regtune_phrase("%.3g", low)
                                 : regtune_phrase("%s", row == HEIGHT / 2 ? "risk" : "");
        int length = WIDTH;
        while (length > 0 && canvas[row][length - 1] == ' ') {
            length--;
        }
        printf("%10s |%.*s\n", label.text, length, canvas[row]);
    }
    memset(canvas[0], '-', WIDTH);
    printf("%10s +%s\n%10s  %-*.3gλ%*.3g\n", "", canvas[0], "", WIDTH / 2, grid.lambda[0],
           WIDTH / 2 - 1, grid.lambda[grid.count - 1]);
}
