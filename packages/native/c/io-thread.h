// Runs an engine on a thread of its own. Whole lists of commands and events cross, under one lock.
#pragma once
#include <pthread.h>

#include "engine.h"

typedef struct {
  Engine *engine;
  // Called on the I/O thread, when events have come to an empty list.
  void (*notify)(void *owner);
  void *owner;
  pthread_t thread;
  int wake;
  pthread_mutex_t lock;
  pthread_cond_t executed;
  // The rest is guarded by the lock.
  Bytes commands, events;
  bool sleeping, executing, full, stopping;
} IoThread;

// Gives 0, or errno. From then on only the I/O thread touches the engine.
int io_thread_start(IoThread *io, Engine *engine, void (*notify)(void *), void *owner);
// With `wait`, returns only once the commands have run.
void io_thread_submit(IoThread *io, const char *commands, size_t size, bool wait);
// Swaps the events so far for an empty list.
void io_thread_take(IoThread *io, Bytes *events);
void io_thread_stop(IoThread *io);
