#include "study/run/checkpoint.h"

#include "base/checksum.h"
#include "base/vector.h"
#include "io/file/staging.h"

#include <errno.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    FORMAT_VERSION = 3,
    MAX_STAGE_POINTS = 1 << 20,
    FIRST_STAGE_BYTES = offsetof(Stage, scouted) /* all of it, in format 1 */
};

static const char MAGIC[16] = "regtune.ckpt\r\n\x1a";

/* Every field is eight bytes, so there is no padding. The rest of the stage and the arrays follow,
 * and then a checksum. */
typedef struct {
    char magic[16];
    uint64_t version;
    char stage[FIRST_STAGE_BYTES];
    double seconds;
    double peak;
    uint64_t sums, two_term_sums, slots, blocks;
    uint64_t fingerprint; /* its bytes, with the closing zero */
} Header;

typedef struct {
    char text[PATH_MAX];
} Name;

static const char NEWER[] = ".checkpoint";
static const char OLDER[] = ".checkpoint.previous";
static const char UNFINISHED[] = ".checkpoint.partial";

static Name beside(const char *output, const char *suffix)
{
    Name name;
    snprintf(name.text, sizeof name.text, "%s%s", output, suffix);
    return name;
}

bool regtune_checkpoint_exists(const char *output)
{
    return regtune_path_exists(beside(output, NEWER).text) ||
           regtune_path_exists(beside(output, OLDER).text);
}

PetscErrorCode regtune_checkpoint_save(const char *output, const Checkpoint *checkpoint)
{
    const Tally *tally = &checkpoint->tally;
    Header header = {
        .version = FORMAT_VERSION,
        .seconds = checkpoint->seconds,
        .peak = tally->peak,
        .sums = tally->sum_count,
        .two_term_sums = tally->two_term_count,
        .slots = tally->slot_count,
        .blocks = tally->blocks,
        .fingerprint = strlen(checkpoint->fingerprint) + 1,
    };
    memcpy(header.magic, MAGIC, sizeof MAGIC);
    memcpy(header.stage, &checkpoint->stage, FIRST_STAGE_BYTES);

    uint32_t checksum = 0;
    const Piece pieces[] = {
        {&header, sizeof header},
        {&checkpoint->stage.scouted, sizeof(Stage) - FIRST_STAGE_BYTES},
        {tally->sums, header.sums * sizeof(ExactSum)},
        {tally->two_term_sums, header.two_term_sums * sizeof(double)},
        {tally->slots, header.slots * sizeof(double)},
        {tally->done, header.blocks},
        {checkpoint->fingerprint, header.fingerprint},
        {&checksum, sizeof checksum},
    };
    for (size_t i = 0; i + 1 < LENGTH(pieces); i++) {
        checksum = regtune_checksum(checksum, pieces[i].bytes, pieces[i].size);
    }

    const Name unfinished = beside(output, UNFINISHED);
    const Name newer = beside(output, NEWER);
    PetscCall(regtune_staging_write(unfinished.text, LENGTH(pieces), pieces, 0));
    PetscCall(regtune_staging_sync(unfinished.text));
    rename(newer.text, beside(output, OLDER).text); /* fails harmlessly at the first save */
    return regtune_staging_publish(unfinished.text, newer.text);
}

static bool is_sound(const char *content, size_t size, Header *header)
{
    uint32_t checksum;
    if (size < sizeof *header + sizeof checksum) {
        return false;
    }
    memcpy(header, content, sizeof *header);
    memcpy(&checksum, content + size - sizeof checksum, sizeof checksum);
    return memcmp(header->magic, MAGIC, sizeof MAGIC) == 0 &&
           checksum == regtune_checksum(0, content, size - sizeof checksum);
}

static void close_stream(void *stream)
{
    (void)fclose(stream);
}

/* The content is NULL if there is no such file. A run may be renaming it while `show` looks. */
static PetscErrorCode read_file(Arena *arena, const char *path, char **content, size_t *size)
{
    *content = NULL;
    FILE *stream = fopen(path, "rbe");
    if (!stream && errno == ENOENT) {
        return PETSC_SUCCESS;
    }
    REQUIRE(stream, "cannot read %s: %s", path, strerror(errno));
    PetscCall(regtune_defer(arena, close_stream, stream));

    struct stat status;
    REQUIRE(fstat(fileno(stream), &status) == 0, "cannot read %s: %s", path, strerror(errno));
    ALLOCATE(arena, (size_t)status.st_size, *content);
    *size = fread(*content, 1, (size_t)status.st_size, stream);
    return PETSC_SUCCESS;
}

/* A checksum shows that the bytes are as they were written, not that memory was sound then. */
static bool is_possible_stage(const Stage *stage)
{
    if (stage->points == 0 && stage->list.count == 0) {
        return true; /* a comparison's, whose candidates have the work */
    }
    const Accuracy *accuracy = &stage->accuracy;
    const double ends[] = {stage->first, stage->last};
    return accuracy->count <= MAX_POINTS && stage->list.count <= MAX_POINTS &&
           (!stage->list.count || (stage->list.count == stage->points && stage->scouted)) &&
           stage->points <= MAX_STAGE_POINTS && stage->block_size <= MAX_BLOCK &&
           regtune_grid_is_sound((Grid){2, ends}) &&
           regtune_grid_is_sound(regtune_points_grid(&stage->list));
}

static bool is_possible_tally(const Tally *tally)
{
    bool possible = regtune_first_nonfinite(tally->two_term_count, tally->two_term_sums) ==
                    tally->two_term_count;
    for (size_t k = 0; k < tally->sum_count; k++) {
        possible &= regtune_sum_is_sound(tally->sums + k);
    }
    for (size_t block = 0; block < tally->blocks; block++) {
        possible &= tally->done[block] <= 1;
    }
    return possible;
}

/* Leaves the checkpoint without a fingerprint if the file is damaged. */
static PetscErrorCode parse(const char *path, char *content, size_t size, Checkpoint *checkpoint)
{
    Header header;
    if (!is_sound(content, size, &header)) {
        return PETSC_SUCCESS;
    }
    REQUIRE(
        header.version >= 1 && header.version <= FORMAT_VERSION,
        "%s has format version %llu, and this regtune reads up to %d; resume with the release that "
        "wrote it",
        path, (unsigned long long)header.version, FORMAT_VERSION);
    Tally tally = {header.sums, header.two_term_sums, header.slots, header.blocks,
                   .peak = header.peak};
    const size_t stage_bytes[] = {
        [1] = FIRST_STAGE_BYTES, [2] = offsetof(Stage, stretches), [3] = sizeof(Stage)};
    const size_t rest = stage_bytes[header.version] - FIRST_STAGE_BYTES;
    const double claimed = regtune_tally_bytes(&tally) + (double)header.fingerprint +
                           (double)(sizeof header + rest + sizeof(uint32_t));
    if (claimed != (double)size || content[size - sizeof(uint32_t) - 1] != '\0') {
        return PETSC_SUCCESS;
    }

    Stage stage = {.stretches = 1};
    memcpy(&stage, header.stage, FIRST_STAGE_BYTES);
    memcpy((char *)&stage + FIRST_STAGE_BYTES, content + sizeof header, rest);
    tally.sums = (ExactSum *)(content + sizeof header + rest);
    tally.two_term_sums = (double *)(tally.sums + header.sums);
    tally.slots = tally.two_term_sums + header.two_term_sums;
    tally.done = (uint8_t *)(tally.slots + header.slots);
    if (is_possible_stage(&stage) && is_possible_tally(&tally) && isfinite(header.seconds)) {
        *checkpoint = (Checkpoint){(const char *)tally.done + header.blocks, stage, header.seconds,
                                   tally, false};
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_checkpoint_load(Arena *arena, const char *output, Journal *journal,
                                       Checkpoint *checkpoint)
{
    const Name names[] = {beside(output, NEWER), beside(output, OLDER)};
    const char *damaged = NULL;
    *checkpoint = (Checkpoint){0};
    for (size_t i = 0; i < LENGTH(names) && !checkpoint->fingerprint; i++) {
        char *content;
        size_t size;
        PetscCall(read_file(arena, names[i].text, &content, &size));
        if (content) {
            PetscCall(parse(names[i].text, content, size, checkpoint));
            checkpoint->older = i > 0;
            damaged = damaged || checkpoint->fingerprint ? damaged : names[i].text;
        }
    }
    if (damaged) {
        WARN(journal, "the checkpoint %s is damaged; %s", damaged,
             checkpoint->fingerprint ? "using the one before it"
                                     : "there is no sound one before it, so its work is lost");
    }
    return PETSC_SUCCESS;
}

void regtune_checkpoint_drop_newer(const char *output)
{
    unlink(beside(output, NEWER).text);
}

void regtune_checkpoint_remove(const char *output)
{
    unlink(beside(output, UNFINISHED).text);
    unlink(beside(output, OLDER).text);
    regtune_checkpoint_drop_newer(output);
}

size_t regtune_checkpoint_solved(const Checkpoint *checkpoint)
{
    size_t solved = 0;
    for (size_t block = 0; block < checkpoint->tally.blocks; block++) {
        solved += checkpoint->tally.done[block];
    }
    return solved;
}

double regtune_checkpoint_fraction(const Checkpoint *checkpoint)
{
    const size_t blocks = checkpoint->tally.blocks;
    return blocks ? (double)regtune_checkpoint_solved(checkpoint) / (double)blocks : 0;
}
