// Usage: generator PORT CONNECTIONS MILLISECONDS DEPTH SPIN < request
//
// Sends one HTTP/1.1 request over and over to 127.0.0.1, DEPTH at a time on each connection. It does what wrk does, but
// wrk makes four system calls for a request, and so fills its core before the fastest servers fill theirs.
// With SPIN 1 it never sleeps. Otherwise the server pays for waking it, which it would not for a client on another machine,
// and that costs most to a server that writes each response at once.
// Prints the number of responses, and then in microseconds: their time, the 99th percentile of latency, and the time spun.
// Anything but a 200 with a Content-Length ends it with an error.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>

#include "batch.h"

#define ROOM (64 * 1024)
// In microseconds. A slower response counts as this slow.
#define SLOWEST 2000000

typedef struct {
  int fd;
  // Responses still to come, and the bytes still to come of the current one's body.
  long awaited, body;
  int64_t sent_at;
  // The start of a head, which the next read goes on with.
  size_t held;
  char input[ROOM];
} Connection;

static char request[ROOM];
static size_t request_size;
static long depth, responses;
// How many round trips took each number of microseconds.
static uint32_t latencies[SLOWEST + 1];

static void require(int condition, const char *otherwise) {
  if (condition) return;
  fprintf(stderr, "generator: %s\n", otherwise);
  exit(1);
}

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

// Gives the end of the head at `start` and sets `body`, or gives NULL if the head is not whole yet.
static char *read_head(char *start, const char *end, long *body) {
  long length = -1;
  for (char *line = start, *feed; (feed = memchr(line, '\n', (size_t)(end - line))) != NULL; line = feed + 1) {
    if (line == start) require(strncmp(line, "HTTP/1.1 200", 12) == 0, "a status is not 200");
    if (strncasecmp(line, "content-length:", 15) == 0) length = atol(line + 15);
    if (*line != '\r') continue;
    require((*body = length) >= 0, "a response has no Content-Length");
    return feed + 1;
  }
  return NULL;
}

static void consume(Connection *connection, size_t size) {
  char *at = connection->input, *end = at + connection->held + size;
  while (at < end) {
    char *body = connection->body > 0 ? at : read_head(at, end, &connection->body);
    if (body == NULL) break;
    long taken = end - body < connection->body ? end - body : connection->body;
    at = body + taken;
    if ((connection->body -= taken) > 0) break;
    require(connection->awaited-- > 0, "a response answers no request");
    responses++;
  }
  memmove(connection->input, at, connection->held = (size_t)(end - at));
}

static void send_requests(Ring *ring, Connection **connections, size_t count, int64_t time) {
  Transfer list[BATCH_ROOM];
  for (size_t index = 0; index < count; index++) {
    connections[index]->awaited = depth;
    connections[index]->sent_at = time;
    list[index] = (Transfer){connections[index]->fd, request, request_size, 0};
  }
  transfer_all(ring, SEND, list, count);
  for (size_t index = 0; index < count; index++) require(list[index].result == (int)request_size, "a write failed");
}

// A connection that waits sends nothing, so a stall would count only once. As in wrk, it also counts for each request
// that would have been sent during it at the usual interval.
static long percentile_99(long interval) {
  for (long latency = SLOWEST; interval > 0 && latency > 2 * interval; latency--) {
    latencies[latency - interval] += latencies[latency];
  }
  uint64_t total = 0, below = 0;
  for (long latency = 0; latency <= SLOWEST; latency++) total += latencies[latency];
  long latency = 0;
  while ((below += latencies[latency]) * 100 < total * 99) latency++;
  return latency;
}

int main(int argc, char **argv) {
  require(argc == 6, "expected PORT CONNECTIONS MILLISECONDS DEPTH SPIN");
  size_t count = (size_t)atol(argv[2]), single = fread(request, 1, ROOM, stdin);
  depth = atol(argv[4]);
  require(count > 0 && count <= BATCH_ROOM && depth > 0 && single * (size_t)depth < ROOM, "an argument is out of range");
  for (request_size = single; request_size < single * (size_t)depth; request_size += single) {
    memcpy(request + request_size, request, single);
  }

  Ring *ring = ring_open();
  int epoll = epoll_create1(0);
  Connection *due[BATCH_ROOM];
  struct sockaddr_in address = {AF_INET, htons((uint16_t)atoi(argv[1])), {htonl(INADDR_LOOPBACK)}, {0}};
  for (size_t index = 0; index < count; index++) {
    Connection *connection = due[index] = calloc(1, sizeof(Connection));
    require(connection != NULL, "out of memory");
    connection->fd = socket(AF_INET, SOCK_STREAM, 0);
    require(connect(connection->fd, (struct sockaddr *)&address, sizeof address) == 0, "cannot connect");
    setsockopt(connection->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    epoll_ctl(epoll, EPOLL_CTL_ADD, connection->fd, &(struct epoll_event){EPOLLIN, {.ptr = connection}});
  }

  int spins = atoi(argv[5]);
  int64_t began = now(), time = began, spun = 0, end = began + atol(argv[3]) * 1000;
  for (size_t answered = count; time < end;) {
    send_requests(ring, due, answered, time);
    struct epoll_event ready[BATCH_ROOM];
    Transfer reads[BATCH_ROOM];
    int found = epoll_wait(epoll, ready, BATCH_ROOM, spins ? 0 : 100);
    for (int index = 0; index < found; index++) {
      Connection *connection = ready[index].data.ptr;
      reads[index] = (Transfer){connection->fd, connection->input + connection->held, ROOM - connection->held, 0};
    }
    transfer_all(ring, RECEIVE, reads, found < 0 ? 0 : (size_t)found);
    int64_t before = time;
    time = now();
    if (spins && answered == 0 && found == 0) spun += time - before;
    answered = 0;
    for (int index = 0; index < found; index++) {
      Connection *connection = ready[index].data.ptr;
      if (reads[index].result == -EAGAIN) continue;
      require(reads[index].result > 0, "the server closed a connection");
      consume(connection, (size_t)reads[index].result);
      if (connection->awaited > 0) continue;
      latencies[time - connection->sent_at < SLOWEST ? time - connection->sent_at : SLOWEST]++;
      due[answered++] = connection;
    }
  }
  require(responses > 0, "no response came");
  long p99 = percentile_99((time - began) * (long)count * depth / responses);
  printf("%ld %ld %ld %ld\n", responses, (long)(time - began), p99, (long)spun);
}
