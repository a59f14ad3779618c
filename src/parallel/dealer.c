#include "parallel/dealer.h"

#include "base/pulse.h"
#include "parallel/agree.h"

enum {
    /* With more ranks than this, prompt answers are worth more than one more solver. */
    MAX_RANKS_WITH_SOLVING_COORDINATOR = 32,
    YIELD_PIECE = 1 << 20 /* bytes */
};

/* A worker gets about this much work at once, which bounds its messages to a few each second. */
static const double HAND_SECONDS = 0.2;

/* And no more than would leave this many such hands for each rank. */
static const double HANDS_PER_RANK = 2;

typedef enum {
    TAG_REPORT = 1, /* to the coordinator */
    TAG_ORDER,      /* to a worker */
    TAG_YIELD,      /* after a report */
} Tag;

typedef struct {
    enum {
        REPORT_READY,  /* it has solved its hand, and wants another */
        REPORT_HALTED, /* it has failed, or was asked to stop */
        REPORT_GONE,   /* it has seen the end, and sends nothing more */
    } kind;
    size_t solved;
    double seconds;
    size_t first; /* block */
    size_t bytes; /* that it has yielded */
} Report;

typedef struct {
    enum {
        ORDER_SOLVE,
        ORDER_MEET,
        ORDER_END,
    } kind;
    size_t first;
    size_t end;
} Order;

typedef struct {
    MPI_Comm comm;
    int ranks;
    const Work *work;
    double busy;
    double meetings; /* seconds spent in them */
    bool over;
    const char *yielded; /* by the latest hand */

    Order hand; /* a worker's */

    size_t next; /* the coordinator's: the first block not dealt */
    size_t solved;
    size_t wanted;
    int gone;
} Table;

static bool skipped(const Table *table, size_t block)
{
    return table->work->skip && table->work->skip[block];
}

static PetscErrorCode solve_hand(Table *table, Order hand, Report *report)
{
    const double start = regtune_now() - table->meetings;
    PetscErrorCode outcome = PETSC_SUCCESS;
    *report = (Report){.kind = REPORT_READY, .first = hand.first};
    for (size_t block = hand.first; block < hand.end && !outcome; block++) {
        if (!skipped(table, block)) {
            outcome = table->work->solve(table->work->context, block);
            report->solved += !outcome;
        }
    }
    if (table->work->yield) {
        table->yielded = table->work->yield->data;
        report->bytes = table->work->yield->size;
        table->work->yield->size = 0;
    }
    report->seconds = regtune_now() - table->meetings - start;
    table->busy += report->seconds;
    return outcome;
}

static PetscErrorCode meet(Table *table)
{
    const double start = regtune_now();
    const PetscErrorCode outcome = table->work->meet(table->work->context);
    table->meetings += regtune_now() - start;
    return outcome;
}

/* The coordinator. */

/* Hands shrink toward the end, so that all ranks finish together. */
static Order next_hand(Table *table, Report last)
{
    const size_t blocks = table->work->blocks;
    while (table->next < blocks && skipped(table, table->next)) {
        table->next++;
    }
    const double fair = (double)(blocks - table->next) / (HANDS_PER_RANK * table->ranks);
    const double timely = last.seconds > 0 ? HAND_SECONDS * (double)last.solved / last.seconds : 1;
    const size_t count = (size_t)fmax(1, fmin(fair, timely));

    Order hand = {ORDER_SOLVE, table->next, PetscMin(blocks, table->next + count)};
    for (size_t block = hand.first; table->work->yield && block < hand.end; block++) {
        hand.end = skipped(table, block) ? block : hand.end; /* what it yields has no gaps */
    }
    table->next = hand.end;
    return hand;
}

static PetscErrorCode order(const Table *table, int rank, Order message)
{
    PetscCallMPI(MPI_Send(&message, sizeof message, MPI_BYTE, rank, TAG_ORDER, table->comm));
    return PETSC_SUCCESS;
}

static PetscErrorCode order_all(const Table *table, Order message)
{
    for (int rank = 1; rank < table->ranks; rank++) {
        PetscCall(order(table, rank, message));
    }
    return PETSC_SUCCESS;
}

/* Receives a message if there is one. `source` is negative otherwise. */
static PetscErrorCode receive(const Table *table, Tag tag, void *message, int size, int *source)
{
    /* A probe that finds nothing is what moves new messages in, so it takes two to be sure. */
    int waiting = 0;
    MPI_Status status;
    for (int probe = 0; probe < 2 && !waiting; probe++) {
        PetscCallMPI(MPI_Iprobe(MPI_ANY_SOURCE, tag, table->comm, &waiting, &status));
    }
    *source = waiting ? status.MPI_SOURCE : -1;
    if (waiting) {
        PetscCallMPI(MPI_Recv(message, size, MPI_BYTE, *source, tag, table->comm, &status));
    }
    return PETSC_SUCCESS;
}

/* It receives every piece, even when it has no more use for them. */
static PetscErrorCode take_yield(const Table *table, int source, Report report)
{
    static char piece[YIELD_PIECE];
    PetscErrorCode outcome = PETSC_SUCCESS;
    for (size_t done = 0; done < report.bytes; done += YIELD_PIECE) {
        const size_t size = PetscMin(report.bytes - done, YIELD_PIECE);
        PetscCallMPI(MPI_Recv(piece, (int)size, MPI_BYTE, source, TAG_YIELD, table->comm,
                              MPI_STATUS_IGNORE));
        if (!outcome && !table->over) {
            outcome = table->work->take(table->work->context, report.first, done, piece, size);
        }
    }
    return outcome;
}

static PetscErrorCode answer_reports(Table *table)
{
    for (int answered = 1; answered < table->ranks; answered++) {
        Report report = {0};
        int source;
        PetscCall(receive(table, TAG_REPORT, &report, sizeof report, &source));
        if (source < 0) {
            break;
        }
        PetscCall(take_yield(table, source, report));
        table->solved += report.solved;
        table->gone += report.kind == REPORT_GONE;
        table->over |= report.kind == REPORT_HALTED;
        if (!table->over && table->next < table->work->blocks) {
            PetscCall(order(table, source, next_hand(table, report)));
        }
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode coordinator_pulse(void *context)
{
    Table *table = context;
    PetscCall(answer_reports(table));
    if (table->over) {
        return REGTUNE_STOPPED;
    }
    bool meeting = false;
    if (table->work->review) {
        PetscCall(table->work->review(table->work->context, table->solved, &meeting));
    }
    if (meeting) {
        PetscCall(order_all(table, (Order){.kind = ORDER_MEET}));
        PetscCall(meet(table));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode coordinate(Table *table)
{
    const bool solves = table->ranks <= MAX_RANKS_WITH_SOLVING_COORDINATOR;
    for (int rank = 1; rank < table->ranks; rank++) {
        PetscCall(order(table, rank, next_hand(table, (Report){0})));
    }

    double since = regtune_now();
    for (size_t before = 0; table->solved < table->wanted; before = table->solved) {
        PetscCall(regtune_stop_check());
        PetscCall(coordinator_pulse(table));
        if (solves && table->next < table->work->blocks) {
            Report report;
            PetscCall(solve_hand(table, next_hand(table, (Report){0}), &report));
            PetscCall(report.bytes ? table->work->take(table->work->context, report.first, 0,
                                                       table->yielded, report.bytes)
                                   : PETSC_SUCCESS);
            table->solved += report.solved;
        }
        since = table->solved > before ? regtune_now() : since;
        regtune_doze(since);
    }
    return PETSC_SUCCESS;
}

/* Takes every report still on its way, so that none is left for the next deal. */
static PetscErrorCode dismiss(Table *table)
{
    table->over = true;
    PetscCall(order_all(table, (Order){.kind = ORDER_END}));
    for (const double since = regtune_now(); table->gone + 1 < table->ranks; regtune_doze(since)) {
        PetscCall(answer_reports(table));
    }
    return PETSC_SUCCESS;
}

/* A worker. */

static PetscErrorCode report_to_coordinator(const Table *table, Report report)
{
    PetscCallMPI(MPI_Send(&report, sizeof report, MPI_BYTE, 0, TAG_REPORT, table->comm));
    for (size_t done = 0; done < report.bytes; done += YIELD_PIECE) {
        const int size = (int)PetscMin(report.bytes - done, YIELD_PIECE);
        PetscCallMPI(MPI_Send(table->yielded + done, size, MPI_BYTE, 0, TAG_YIELD, table->comm));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode worker_pulse(void *context)
{
    Table *table = context;
    Order message = {0};
    int source;
    PetscCall(receive(table, TAG_ORDER, &message, sizeof message, &source));
    if (source >= 0 && message.kind == ORDER_MEET) {
        return meet(table);
    }
    if (source >= 0) {
        table->hand = message;
        table->over = message.kind == ORDER_END;
    }
    return table->over ? REGTUNE_STOPPED : PETSC_SUCCESS;
}

static PetscErrorCode work(Table *table)
{
    for (double since = regtune_now();; regtune_doze(since)) {
        PetscCall(regtune_stop_check());
        PetscCall(worker_pulse(table));
        if (table->hand.first < table->hand.end) {
            const Order hand = table->hand;
            Report report;
            table->hand = (Order){0};
            PetscCall(solve_hand(table, hand, &report));
            PetscCall(report_to_coordinator(table, report));
            since = regtune_now();
        }
    }
}

/* A worker that has halted still attends any meeting called before the coordinator knew. */
static PetscErrorCode leave(Table *table)
{
    if (!table->over) {
        PetscCall(report_to_coordinator(table, (Report){.kind = REPORT_HALTED}));
    }
    for (const double since = regtune_now(); !table->over; regtune_doze(since)) {
        (void)worker_pulse(table);
    }
    return report_to_coordinator(table, (Report){.kind = REPORT_GONE});
}

PetscErrorCode regtune_deal(MPI_Comm comm, const Work *job, double *busy)
{
    const bool coordinator = regtune_rank(comm) == 0;
    Table table = {.comm = comm, .ranks = regtune_ranks(comm), .work = job};
    for (size_t block = 0; block < job->blocks; block++) {
        table.wanted += !skipped(&table, block);
    }

    regtune_pulse_listen(coordinator ? coordinator_pulse : worker_pulse, &table);
    PetscErrorCode outcome = coordinator ? coordinate(&table) : work(&table);
    regtune_pulse_listen(NULL, NULL);

    /* A rank that was only told to end has nothing of its own to report. */
    if (table.over) {
        outcome = PETSC_SUCCESS;
    }
    PetscCall(coordinator ? dismiss(&table) : leave(&table));
    *busy += table.busy;
    return regtune_agree(comm, outcome);
}
