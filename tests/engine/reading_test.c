/* Reading bytes and sound, in the ways that Lua cannot ask for. */
#include <fcntl.h>

#include "graph/graph.h"
#include "io/render.h"
#include "io/view.h"
#include "support/scratch.h"

static unsigned char byte_at(int64_t offset) {
  return (unsigned char)(offset % 251);
}

static void assert_reads(blimp_bytes *bytes, int64_t offset, size_t count, size_t expected) {
  static unsigned char found[100000];
  assert_int_equal(blimp_bytes_read(bytes, offset, found, count), expected);
  for (size_t i = 0; i < expected; i++)
    if (found[i] != byte_at(offset + (int64_t)i)) fail_msg("byte %zu is wrong", i);
}

static void put_pattern(const char *path, size_t size) {
  static unsigned char pattern[500000];
  for (size_t i = 0; i < size; i++) pattern[i] = byte_at((int64_t)i);
  put_file(path, pattern, size);
}

static const char *path_of(int descriptor) {
  static char path[32];
  snprintf(path, sizeof path, "/dev/fd/%d", descriptor);
  return path;
}

static void a_pipe_keeps_its_bytes_until_they_are_forgotten(void **state) {
  (void)state;
  put_pattern("a", 500000);
  FILE *pipe = popen("cat a", "r");
  blimp_bytes bytes;
  assert_true(blimp_bytes_open(&bytes, path_of(fileno(pipe))));
  assert_reads(&bytes, 200000, 100000, 100000);
  assert_reads(&bytes, 3, 10, 10);
  blimp_bytes_forget_before(&bytes, 100000);
  blimp_bytes_forget_before(&bytes, 250000);
  assert_reads(&bytes, 249999, 10, 0);
  assert_reads(&bytes, 250000, 100000, 100000);
  assert_int_equal(bytes.size, BLIMP_ENDLESS);
  assert_reads(&bytes, 499990, 100, 10);
  assert_int_equal(bytes.size, 500000);
  assert_int_equal(bytes.first_kept + (int64_t)bytes.kept_count, 500000);
  assert_true(bytes.kept_count <= bytes.room);
  blimp_bytes_close(&bytes);
  pclose(pipe);
}

static int ends[2];

static void send_a_byte(int signal) {
  (void)signal;
  if (write(ends[1], "x", 1) != 1) _exit(1);
}

static void a_signal_does_not_end_a_pipe(void **state) {
  (void)state;
  blimp_bytes bytes;
  assert_int_equal(pipe(ends), 0);
  assert_true(blimp_bytes_open(&bytes, path_of(ends[0])));
  interrupt_often(send_a_byte);
  bool found = blimp_bytes_match(&bytes, 0, "xxxx");
  interrupt_often(NULL);
  assert_true(found);
  blimp_bytes_close(&bytes);
  close(ends[0]), close(ends[1]);
}

static void standard_input_begins_where_it_was_left(void **state) {
  (void)state;
  put_pattern("a", 300);
  int before = dup(STDIN_FILENO), file = open("a", O_RDONLY);
  assert_int_equal(lseek(file, 251, SEEK_SET), 251);
  dup2(file, STDIN_FILENO);
  blimp_bytes bytes;
  bool opened = blimp_bytes_open(&bytes, "-");
  dup2(before, STDIN_FILENO);
  assert_true(opened);
  assert_int_equal(bytes.size, 49);
  assert_reads(&bytes, 10, 100, 39);
  assert_int_equal(blimp_bytes_number(&bytes, 1, 3, true), 0x010203);
  assert_int_equal(blimp_bytes_number(&bytes, 1, 3, false), 0x030201);
  assert_int_equal(blimp_bytes_number(&bytes, 47, 3, true), 0);
  blimp_bytes_close(&bytes);
  close(before), close(file);
}

/* RFC 3533, section 6: 27 bytes, then two segments' lengths, then their 300 bytes. */
enum { PAGE = 27 + 2 + 300, BEGINS = 2, ENDS = 4 };

static void assert_link(size_t size, int64_t first, int64_t end, bool whole) {
  static const unsigned char flags[] = {BEGINS, 0, ENDS, BEGINS, ENDS};
  unsigned char pages[sizeof flags][PAGE] = {0};
  for (size_t i = 0; i < sizeof flags; i++) {
    memcpy(pages[i], "OggS", 5);
    pages[i][5] = flags[i];
    pages[i][26] = 2, pages[i][27] = 255, pages[i][28] = 45;
  }
  put_file("a.ogg", pages, size);
  blimp_bytes bytes;
  assert_true(blimp_bytes_open(&bytes, "a.ogg"));
  blimp_view view = blimp_view_ogg(&bytes, first);
  assert_int_equal(view.end, end);
  assert_int_equal(view.link_is_whole, whole);
  blimp_bytes_close(&bytes);
}

static void an_ogg_link_ends_with_its_last_whole_page(void **state) {
  (void)state;
  assert_link(5 * PAGE, 0, 3 * PAGE, true);
  assert_link(5 * PAGE, 3 * PAGE, 5 * PAGE, true);
  assert_link(5 * PAGE - 1, 3 * PAGE, 4 * PAGE, false);
  assert_link(2 * PAGE, 0, 2 * PAGE, false);
  assert_link(PAGE - 1, 0, 0, false);
}

enum { FRAMES = 100000 };

/* Sun's AU, of one channel of 32 bits at 8 kHz. Each sample is its own number. */
static void put_counting_sound(const char *path) {
  static uint32_t words[6 + FRAMES] = {0x2E736E64, 24, 4 * FRAMES, 5, 8000, 1};
  static unsigned char bytes[sizeof words];
  for (uint32_t n = 0; n < FRAMES; n++) words[6 + n] = n;
  for (size_t i = 0; i < sizeof bytes; i++)
    bytes[i] = (unsigned char)(words[i / 4] >> (24 - 8 * (i % 4)));
  put_file(path, bytes, sizeof bytes);
}

static void assert_seeks(blimp_reader *reader, uint64_t position) {
  double sample = -1;
  size_t got;
  assert_true(blimp_reader_seek(reader, position));
  assert_int_equal(blimp_reader_position(reader), position);
  assert_true(blimp_reader_read(reader, (double *[]){&sample}, 1, &got));
  assert_true(got == 1 && sample * 0x1p31 == (double)position);
}

static void assert_gives_the_rest(blimp_reader *reader) {
  assert_seeks(reader, 89999);
  blimp_buffer *rest = blimp_reader_read_all(reader);
  assert_int_equal(rest->frames, 10000);
  assert_true(rest->samples[0][0] * 0x1p31 == 90000 && rest->samples[0][9999] * 0x1p31 == 99999);
  blimp_buffer_release(rest);
  assert_true(blimp_reader_seek(reader, 2 * FRAMES));
  assert_int_equal(blimp_reader_position(reader), FRAMES);
}

static void a_file_or_a_buffer_is_read_from_any_frame(void **state) {
  (void)state;
  put_counting_sound("a.au");
  blimp_buffer *whole = blimp_read("a.au", NULL);
  blimp_reader *readers[] = {blimp_reader_open("a.au", NULL), blimp_reader_from_buffer(whole)};
  for (size_t i = 0; i < 2; i++) {
    assert_seeks(readers[i], 70000);
    assert_seeks(readers[i], 5);
    assert_gives_the_rest(readers[i]);
    assert_true(blimp_reader_rewind(readers[i]));
    assert_seeks(readers[i], 0);
    blimp_reader_close(readers[i]);
  }
  blimp_buffer_release(whole);
}

static void a_pipe_goes_forward_only(void **state) {
  (void)state;
  put_counting_sound("a.au");
  FILE *pipe = popen("cat a.au", "r");
  blimp_reader *reader = blimp_reader_open(path_of(fileno(pipe)), NULL);
  assert_seeks(reader, 5);
  assert_seeks(reader, 70000);
  assert_gives_the_rest(reader);
  assert_false(blimp_reader_seek(reader, 5));
  assert_error_holds("cannot be read twice");
  blimp_reader_close(reader);
  pclose(pipe);
}

typedef struct {
  double seconds, total;
  size_t calls;
} progress_seen;

static void note_progress(void *context, double seconds, double total) {
  progress_seen *seen = context;
  assert_true(seconds > seen->seconds);
  *seen = (progress_seen){seconds, total, seen->calls + 1};
}

static void rendering_reports_the_seconds_done_and_to_do(void **state) {
  (void)state;
  put_counting_sound("a.au");
  progress_seen seen = {0};
  blimp_render_options options = {.chain = blimp_delay_create(4000, 8000),
                                  .input = blimp_reader_open("a.au", NULL),
                                  .frames = BLIMP_UNKNOWN_LENGTH,
                                  .tail = true,
                                  .progress = note_progress,
                                  .context = &seen,
                                  .measures_only = true};
  blimp_render_result result;
  assert_true(blimp_render(&options, &result));
  assert_true(seen.calls > 1 && seen.seconds == 13 && seen.total == 13);
  assert_true(result.frames == FRAMES + 4000 && result.peak * 0x1p31 == FRAMES - 1);
  assert_null(result.buffer);
  blimp_reader_close(options.input);
  blimp_processor_release(options.chain);
}

int main(void) {
  const struct CMUnitTest tests[] = {scratch_test(a_pipe_keeps_its_bytes_until_they_are_forgotten),
                                     scratch_test(a_signal_does_not_end_a_pipe),
                                     scratch_test(standard_input_begins_where_it_was_left),
                                     scratch_test(an_ogg_link_ends_with_its_last_whole_page),
                                     scratch_test(a_file_or_a_buffer_is_read_from_any_frame),
                                     scratch_test(a_pipe_goes_forward_only),
                                     scratch_test(rendering_reports_the_seconds_done_and_to_do)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
