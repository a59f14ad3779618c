#include "cli/ranking.h"

#include "cli/measure.h"
#include "cli/progress.h"

static double value(const Result *result, const char *name, size_t candidate)
{
    return regtune_result_value(result, regtune_phrase("candidate_%s", name).text, candidate);
}

static Phrase label_of(const Result *result, size_t candidate)
{
    const char *line = regtune_result_text(result, "candidates");
    for (size_t k = 0; k < candidate; k++) {
        line = regtune_next_line(line);
    }
    Phrase label = regtune_phrase("%.*s", (int)strcspn(line, "\n"), line);
    regtune_make_printable(label.text);
    return label;
}

static bool is_before(const Result *result, size_t first, size_t second)
{
    const double risk[] = {value(result, "risk", first), value(result, "risk", second)};
    return risk[0] < risk[1] || (risk[0] == risk[1] && first < second);
}

/* The best candidate after `previous` that leads its family; `count` if there is none. */
static size_t next_leader(const Result *result, size_t count, size_t previous)
{
    size_t next = count;
    for (size_t k = 0; k < count; k++) {
        bool leads = previous == count || is_before(result, previous, k);
        for (size_t other = 0; other < count && leads; other++) {
            leads = value(result, "family", other) != value(result, "family", k) ||
                    !is_before(result, other, k);
        }
        next = leads && (next == count || is_before(result, k, next)) ? k : next;
    }
    return next;
}

static Phrase lead_text(const Result *result, size_t k)
{
    const double low = value(result, "difference_low", k);
    if ((double)k == regtune_result_value(result, "winner", 0)) {
        return regtune_phrase("the winner");
    }
    if (isnan(low)) {
        return regtune_phrase("%.3g", value(result, "difference", k));
    }
    return regtune_phrase("%.3g (%.3g to %.3g)%s", value(result, "difference", k), low,
                          value(result, "difference_high", k), low <= 0 ? ": a tie" : "");
}

static void print_ranks(const Result *result, size_t count, int width)
{
    const bool psnr = !isnan(value(result, "psnr", 0)) && !regtune_is_psnr(result);
    printf("%-*sλ̂          %-11s%stime     worse by (90%% interval)\n", width, "candidate",
           regtune_measure(result), psnr ? "PSNR    " : "");
    for (size_t k = next_leader(result, count, count); k < count;
         k = next_leader(result, count, k)) {
        double seconds = 0;
        for (size_t other = 0; other < count; other++) {
            seconds += value(result, "family", other) == value(result, "family", k)
                           ? value(result, "seconds", other)
                           : 0;
        }
        printf("%-*s%-11.4g%-11.5g%s%-9s%s\n", width, label_of(result, k).text,
               value(result, "lambda_hat", k), regtune_shown(result, value(result, "risk", k)),
               psnr ? regtune_phrase("%-8.2f", value(result, "psnr", k)).text : "",
               regtune_duration(seconds).text, lead_text(result, k).text);
    }
}

static void print_winners(const Result *result, size_t count, int width)
{
    const size_t overall =
        (size_t)fmax(fmin(regtune_result_value(result, "winner", 0), (double)count - 1), 0);
    printf("noise     %-*smedian λ̂  %-11sthat of %s\n", width, "best candidate",
           regtune_measure(result), label_of(result, overall).text);
    for (size_t level = 0; level < regtune_result_extent(result, "noise"); level++) {
        const size_t best = (size_t)fmax(
            fmin(regtune_result_value(result, "best_candidate", level), (double)count - 1), 0);
        const double noise = regtune_result_value(result, "noise", level);
        printf("%-10s%-*s%-10.3g%-11.4g%.4g\n",
               isnan(noise) ? "real" : regtune_phrase("%.3g", noise).text, width,
               label_of(result, best).text, value(result, "lambda_hat", level * count + best),
               regtune_shown(result, value(result, "risk", level * count + best)),
               regtune_shown(result, value(result, "risk", level * count + overall)));
    }
}

void regtune_print_ranking(const Result *result)
{
    const size_t count = regtune_result_extent(result, "candidate");
    size_t width = strlen("best candidate");
    for (size_t k = 0; k < count; k++) {
        width = PetscMax(width, strlen(label_of(result, k).text));
    }
    if (count > 0) {
        (regtune_result_extent(result, "trial") ? print_winners : print_ranks)(result, count,
                                                                               (int)width + 2);
        printf("Of %s. All that follows is of the winner, which apply will use.\n\n",
               regtune_counted(count, "candidate").text);
    }
}
