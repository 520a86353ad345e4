// Joins an engine to Node's event loop. src/addon.ts describes these functions.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <node_api.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

#include "io-thread.h"
#include "loose.h"

typedef struct {
  napi_env env;
  Engine engine;
  bool threaded;
  IoThread io;
  // Says that events wait. Without a thread, `ready` also says that sockets are ready.
  uv_async_t waiting;
  uv_poll_t ready;
  int open_handles;
  Bytes taken;
  Loose *loose;
  // Two buffers of JavaScript's, kept alive by `kept`.
  char *commands, *events;
  size_t command_room, event_room;
  napi_ref on_events, kept[2];
  napi_async_context context;
  napi_async_cleanup_hook_handle cleanup;
} Driver;

#define ARGUMENTS(count) \
  napi_value args[count]; \
  napi_get_cb_info(env, info, &(size_t){count}, args, NULL, NULL)

static int integer_of(napi_env env, napi_value value) {
  int32_t integer = -1;
  napi_get_value_int32(env, value, &integer);
  return integer;
}

static napi_value integer(napi_env env, int given) {
  napi_value value;
  napi_create_int32(env, given, &value);
  return value;
}

static Driver *driver_of(napi_env env, napi_value value) {
  void *driver = NULL;
  if (napi_get_value_external(env, value, &driver) != napi_ok) napi_throw_type_error(env, NULL, "Not a driver.");
  return driver;
}

static napi_value throw_errno(napi_env env, int error) {
  napi_throw_error(env, uv_err_name(-error), uv_strerror(-error));
  return NULL;
}

// All of a thread's drivers share one set, since one may accept what another adopts.
static Loose *loose_of(napi_env env) {
  void *loose = NULL;
  napi_get_instance_data(env, &loose);
  return loose;
}

static void close_loose(napi_env env, void *loose, void *hint) {
  (void)env, (void)hint;
  loose_close(loose);
  free(loose);
}

// Hands JavaScript as many whole records at a time as its buffer holds.
static void deliver(Driver *driver) {
  napi_env env = driver->env;
  Bytes *taken = &driver->taken;
  if (driver->threaded) {
    io_thread_take(&driver->io, taken);
  } else {
    // JavaScript's commands will add events while it reads these.
    Bytes spare = {taken->bytes, 0, taken->capacity};
    *taken = driver->engine.events;
    driver->engine.events = spare;
  }
  for (size_t from = 0, to = 0; from < taken->size; from = to) {
    while (to < taken->size && to - from + record_length((Record *)(taken->bytes + to)) <= driver->event_room) {
      const Record *event = (Record *)(taken->bytes + to);
      if (event->kind == ACCEPTED) loose_add(driver->loose, event->value);
      to += record_length(event);
    }
    memcpy(driver->events, taken->bytes + from, to - from);
    napi_handle_scope scope;
    napi_value callback, error;
    napi_open_handle_scope(env, &scope);
    napi_get_reference_value(env, driver->on_events, &callback);
    napi_value size = integer(env, (int)(to - from));
    if (napi_make_callback(env, driver->context, callback, callback, 1, &size, NULL) == napi_pending_exception &&
        napi_get_and_clear_last_exception(env, &error) == napi_ok) {
      napi_fatal_exception(env, error);
    }
    napi_close_handle_scope(env, scope);
  }
}

static void on_waiting(uv_async_t *handle) { deliver(handle->data); }

static void on_ready(uv_poll_t *handle, int status, int events) {
  (void)status, (void)events;
  engine_poll(&((Driver *)handle->data)->engine, 0);
  deliver(handle->data);
}

static void notify(void *driver) { uv_async_send(&((Driver *)driver)->waiting); }

static void on_closed(uv_handle_t *handle) {
  Driver *driver = handle->data;
  if (--driver->open_handles > 0) return;
  engine_close(&driver->engine);
  if (driver->cleanup != NULL) napi_remove_async_cleanup_hook(driver->cleanup);
  free(driver->taken.bytes);
  free(driver);
}

// The thread that loaded the addon is ending.
static void clean_up(napi_async_cleanup_hook_handle hook, void *argument) {
  (void)hook;
  Driver *driver = argument;
  if (driver->threaded) io_thread_stop(&driver->io);
  else uv_close((uv_handle_t *)&driver->ready, on_closed);
  uv_close((uv_handle_t *)&driver->waiting, on_closed);
}

static napi_value open_driver(napi_env env, napi_callback_info info) {
  ARGUMENTS(4);
  Driver *driver = calloc(1, sizeof(Driver));
  if (driver == NULL) return throw_errno(env, ENOMEM);
  driver->env = env;
  driver->loose = loose_of(env);
  driver->threaded = integer_of(env, args[0]) == 1;
  bool fit = napi_get_buffer_info(env, args[1], (void **)&driver->commands, &driver->command_room) == napi_ok &&
             napi_get_buffer_info(env, args[2], (void **)&driver->events, &driver->event_room) == napi_ok &&
             driver->event_room >= EVENT_BUDGET;
  int error = fit ? engine_open(&driver->engine) : EINVAL;
  if (error != 0) return free(driver), throw_errno(env, error);

  uv_loop_t *loop;
  napi_get_uv_event_loop(env, &loop);
  driver->waiting.data = driver->ready.data = driver;
  // It cannot fail: Node has made the loop's own wake-up descriptor already.
  uv_async_init(loop, &driver->waiting, on_waiting);
  uv_unref((uv_handle_t *)&driver->waiting);
  driver->open_handles = 1;
  error = driver->threaded ? io_thread_start(&driver->io, &driver->engine, notify, driver)
                           : -uv_poll_init(loop, &driver->ready, driver->engine.epoll);
  if (error != 0) return uv_close((uv_handle_t *)&driver->waiting, on_closed), throw_errno(env, error);
  if (!driver->threaded) {
    driver->open_handles++;
    uv_poll_start(&driver->ready, UV_READABLE, on_ready);
    uv_unref((uv_handle_t *)&driver->ready);
  }

  napi_value name, handle;
  napi_create_reference(env, args[1], 1, &driver->kept[0]);
  napi_create_reference(env, args[2], 1, &driver->kept[1]);
  napi_create_reference(env, args[3], 1, &driver->on_events);
  napi_create_string_utf8(env, "tymbal.native", NAPI_AUTO_LENGTH, &name);
  napi_async_init(env, args[3], name, &driver->context);
  napi_add_async_cleanup_hook(env, clean_up, driver, &driver->cleanup);
  napi_create_external(env, driver, NULL, NULL, &handle);
  return handle;
}

static napi_value submit(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  Driver *driver = driver_of(env, args[0]);
  size_t size = (size_t)integer_of(env, args[1]);
  if (driver == NULL) return NULL;
  if (size > driver->command_room) return throw_errno(env, EINVAL);
  loose_hand_over(driver->loose, driver->commands, size);
  if (driver->threaded) {
    io_thread_submit(&driver->io, driver->commands, size, integer_of(env, args[2]) == 1);
  } else {
    engine_execute(&driver->engine, driver->commands, size);
    if (driver->engine.events.size > 0) notify(driver);
  }
  return NULL;
}

static napi_value hold(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  Driver *driver = driver_of(env, args[0]);
  if (driver != NULL) (integer_of(env, args[1]) == 1 ? uv_ref : uv_unref)((uv_handle_t *)&driver->waiting);
  return NULL;
}

static napi_value duplicate(napi_env env, napi_callback_info info) {
  ARGUMENTS(1);
  int fd = fcntl(integer_of(env, args[0]), F_DUPFD_CLOEXEC, 3);
  if (fd < 0) return throw_errno(env, errno);
  loose_add(loose_of(env), fd);
  return integer(env, fd);
}

static napi_value configure(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  int fd = integer_of(env, args[0]), no_delay = integer_of(env, args[1]), idle = integer_of(env, args[2]);
  // Probes as libuv sets them: ten, a second apart.
  int options[][3] = {{IPPROTO_TCP, TCP_NODELAY, no_delay}, {SOL_SOCKET, SO_KEEPALIVE, idle >= 0},
                      {IPPROTO_TCP, TCP_KEEPIDLE, idle},    {IPPROTO_TCP, TCP_KEEPINTVL, 1},
                      {IPPROTO_TCP, TCP_KEEPCNT, 10}};
  for (int index = 0; index < (idle > 0 ? 5 : 2); index++) {
    int *option = options[index];
    if (setsockopt(fd, option[0], option[1], &option[2], sizeof(int)) != 0) return throw_errno(env, errno);
  }
  return NULL;
}

static napi_value address_of(napi_env env, napi_callback_info info) {
  ARGUMENTS(2);
  union {
    struct sockaddr any;
    struct sockaddr_in four;
    struct sockaddr_in6 six;
  } found;
  socklen_t size = sizeof found;
  int fd = integer_of(env, args[0]);
  if ((integer_of(env, args[1]) == 1 ? getpeername(fd, &found.any, &size) : getsockname(fd, &found.any, &size)) != 0) {
    return NULL;
  }
  char text[INET6_ADDRSTRLEN];
  bool six = found.any.sa_family == AF_INET6;
  const void *raw = six ? (void *)&found.six.sin6_addr : (void *)&found.four.sin_addr;
  if (inet_ntop(found.any.sa_family, raw, text, sizeof text) == NULL) return NULL;
  napi_value result, address;
  napi_create_object(env, &result);
  napi_create_string_latin1(env, text, NAPI_AUTO_LENGTH, &address);
  napi_set_named_property(env, result, "address", address);
  napi_set_named_property(env, result, "port", integer(env, ntohs(six ? found.six.sin6_port : found.four.sin_port)));
  return result;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {.utf8name = "open", .method = open_driver},    {.utf8name = "submit", .method = submit},
      {.utf8name = "hold", .method = hold},           {.utf8name = "duplicate", .method = duplicate},
      {.utf8name = "configure", .method = configure}, {.utf8name = "addressOf", .method = address_of},
  };
  napi_set_instance_data(env, allocated(calloc(1, sizeof(Loose))), close_loose, NULL);
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
