/*
 * Preloaded into hissd. Ends it with status 99 if the process callback allocates, locks or makes
 * any system call, which the kernel's syscall user dispatch catches. At a normal end it prints how
 * many callbacks it watched. $GUARD_MISDEED commits one such deed, to show that the guard works.
 */
#include <dlfcn.h>
#include <jack/jack.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#define THREAD_LOCAL __attribute__((tls_model("initial-exec"))) _Thread_local

static THREAD_LOCAL volatile char inside; /* also the kernel's selector: 1 blocks system calls */
static THREAD_LOCAL bool dispatching;
static JackProcessCallback callback;
static const char *misdeed = "";
static _Atomic unsigned long watched;

static void forbid(const char *deed)
{
    if (!inside)
        return;
    inside = 0;
    /* NOLINTNEXTLINE(bugprone-signal-handler,cert-sig30-c): the process ends here anyway */
    dprintf(STDERR_FILENO, "guard: %s in the process callback\n", deed);
    _exit(99);
}

#define FORBID(type, name, parameters, arguments)                                              \
    type guarded_##name parameters __asm__(#name);                                             \
    type guarded_##name parameters                                                             \
    {                                                                                          \
        static void *_Atomic real;                                                             \
        forbid(#name);                                                                         \
        if (!real)                                                                             \
            real = dlsym(RTLD_NEXT, #name);                                                    \
        return ((__typeof__(&guarded_##name))real)arguments; /* NOLINT(*-macro-parentheses) */ \
    }

// clang-format off
FORBID(void *, malloc, (size_t size), (size))
FORBID(void *, calloc, (size_t count, size_t size), (count, size))
FORBID(void *, realloc, (void *memory, size_t size), (memory, size))
FORBID(void *, aligned_alloc, (size_t step, size_t size), (step, size))
FORBID(int, posix_memalign, (void **memory, size_t step, size_t size), (memory, step, size))
FORBID(void, free, (void *memory), (memory))
FORBID(int, pthread_mutex_lock, (pthread_mutex_t *mutex), (mutex))
FORBID(int, pthread_mutex_trylock, (pthread_mutex_t *mutex), (mutex))
FORBID(int, pthread_rwlock_rdlock, (pthread_rwlock_t *lock), (lock))
FORBID(int, pthread_rwlock_wrlock, (pthread_rwlock_t *lock), (lock))
FORBID(int, pthread_spin_lock, (pthread_spinlock_t *lock), (lock))
FORBID(int, sem_wait, (sem_t *semaphore), (semaphore))
FORBID(int, sem_post, (sem_t *semaphore), (semaphore))
// clang-format on

static void on_system_call(int number)
{
    (void)number;
    forbid("a system call");
}

static void commit_misdeed(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    if (strcmp(misdeed, "allocate") == 0)
        guarded_malloc(1);
    if (strcmp(misdeed, "lock") == 0)
        guarded_pthread_mutex_lock(&mutex);
    if (strcmp(misdeed, "log") == 0)
        fputs("a line\n", stderr);
}

static int guarded_callback(jack_nframes_t frames, void *argument)
{
    if (!dispatching) {
        sigset_t set;
        sigemptyset(&set);
        sigaddset(&set, SIGSYS);
        signal(SIGSYS, on_system_call);
        pthread_sigmask(SIG_UNBLOCK, &set, NULL);
        dispatching = prctl(PR_SET_SYSCALL_USER_DISPATCH, PR_SYS_DISPATCH_ON, 0, 0, &inside) == 0;
    }
    inside = 1;
    commit_misdeed();
    const int result = callback(frames, argument);
    inside = 0;
    watched += dispatching;
    return result;
}

int jack_set_process_callback(jack_client_t *client, JackProcessCallback process_callback,
                              void *arg)
{
    __typeof__(&jack_set_process_callback) real = dlsym(RTLD_NEXT, "jack_set_process_callback");
    const char *wanted = getenv("GUARD_MISDEED");
    misdeed = wanted ? wanted : "";
    callback = process_callback;
    return real(client, guarded_callback, arg);
}

__attribute__((destructor)) static void report(void)
{
    if (callback)
        dprintf(STDERR_FILENO, "guard: watched %lu callbacks\n", watched);
}
