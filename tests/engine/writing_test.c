/* Written files, byte by byte, and what becomes of them when room runs out. */
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "io/labels.h"
#include "io/output.h"
#include "io/reader.h"
#include "io/writer.h"
#include "support/scratch.h"

#define TEXT(literal)                                                                              \
  { literal, sizeof(literal) - 1 }

static unsigned char file[1 << 16];

static uint64_t little(const unsigned char *at, size_t width) {
  uint64_t number = 0;
  while (width--) number = number << 8 | at[width];
  return number;
}

static uint64_t big(const unsigned char *at, size_t width) {
  uint64_t number = 0;
  while (width--) number = number << 8 | *at++;
  return number;
}

static void assert_file_holds(const char *path, const char *text) {
  assert_int_equal(get_file(path, file, sizeof file), strlen(text));
  assert_memory_equal(file, text, strlen(text));
}

static void links_are_followed_to_a_file_that_need_not_exist(void **state) {
  char absolute[PATH_MAX];
  snprintf(absolute, sizeof absolute, "%s/b/last", (const char *)*state);
  assert_true(mkdir("a", 0777) == 0 && mkdir("b", 0777) == 0);
  assert_true(symlink("second_of_three", "a/first") == 0 &&
              symlink(absolute, "a/second_of_three") == 0 && symlink("end", "b/last") == 0);
  assert_true(blimp_write_file("a/first", "new", 3));
  assert_file_holds("b/end", "new");
  assert_int_equal(symlink("loop", "loop"), 0);
  assert_false(blimp_write_file("loop", "new", 3));
  assert_error_holds("symbolic links");
  char longest[PATH_MAX] = "";
  assert_int_equal(symlink(memset(longest, 'x', PATH_MAX - 1), "a/long"), 0);
  assert_false(blimp_write_file("a/long", "new", 3));
  assert_error_holds("too long");
}

static void a_replaced_file_keeps_its_permissions_and_its_neighbours(void **state) {
  (void)state;
  enum { TAKEN = 100 }; /* more than this program has used */
  char name[64];
  for (int i = 0; i < TAKEN; i++) {
    snprintf(name, sizeof name, ".blimp-%ld-%d.tmp", (long)getpid(), i);
    put_file(name, "other", 5);
  }
  put_file("a", "old", 3);
  struct stat status;
  assert_true(chmod("a", 0604) == 0 && blimp_write_file("a", "newer", 5));
  assert_file_holds("a", "newer");
  assert_file_holds(name, "other");
  assert_true(stat("a", &status) == 0 && (status.st_mode & 0777) == 0604);
}

static void standard_output_is_added_to_by_any_name(void **state) {
  (void)state;
  put_file("log", "old ", 4);
  put_file("other", "old", 3);
  assert_int_equal(symlink("other", "link"), 0);
  fflush(stdout);
  int before = dup(STDOUT_FILENO), log = open("log", O_WRONLY | O_APPEND);
  dup2(log, STDOUT_FILENO);
  bool ok = blimp_write_file("/dev/stdout", "one ", 4) && blimp_write_file("-", "two", 3) &&
            blimp_write_file("link", "three", 5);
  dup2(before, STDOUT_FILENO);
  close(before), close(log);
  assert_true(ok);
  assert_file_holds("log", "old one two");
  assert_file_holds("other", "three");
}

static int pipe_end;
static unsigned char received[400000];
static volatile sig_atomic_t received_count;

static void drain(int signal) {
  (void)signal;
  ssize_t got = read(pipe_end, received + received_count, sizeof received - (size_t)received_count);
  if (got > 0) received_count += (sig_atomic_t)got;
}

static void a_write_that_a_signal_breaks_off_goes_on(void **state) {
  (void)state;
  static unsigned char sent[200000];
  for (size_t i = 0; i < sizeof sent; i++) sent[i] = (unsigned char)(i % 251);
  assert_int_equal(mkfifo("pipe", 0666), 0);
  pipe_end = open("pipe", O_RDONLY | O_NONBLOCK);
  interrupt_often(drain);
  bool ok = blimp_write_file("pipe", sent, sizeof sent);
  interrupt_often(NULL);
  drain(0);
  close(pipe_end);
  assert_true(ok);
  assert_int_equal(received_count, sizeof sent);
  assert_memory_equal(received, sent, sizeof sent);
}

static void reserving_takes_room_on_the_disk_but_adds_no_bytes(void **state) {
  (void)state;
  enum { WRITTEN = sizeof received, RESERVED = WRITTEN + 200000 };
  blimp_output output;
  struct stat status;
  assert_true(blimp_output_open(&output, "a") && blimp_output_write(&output, received, WRITTEN));
  bool allocates = fallocate(output.descriptor, FALLOC_FL_KEEP_SIZE, 0, 1) == 0;
  assert_true(blimp_output_reserve(&output, RESERVED) && blimp_output_commit(&output));
  assert_true(stat("a", &status) == 0 && status.st_size == WRITTEN);
  if (allocates) assert_in_range(status.st_blocks * 512, RESERVED, RESERVED + WRITTEN);
}

/* Writes noise of two channels and 16 bits until it is refused. Returns the frames taken. */
static size_t record_up_to(const char *path, rlim_t bytes) {
  enum { BLOCK = 1000 };
  static double noise[2][BLOCK];
  struct rlimit before;
  getrlimit(RLIMIT_FSIZE, &before);
  blimp_arena arena = {0};
  blimp_writer *writer = blimp_writer_open(&arena, path,
                                           (blimp_sound_info){.channels = 2,
                                                              .rate = 48000,
                                                              .frames = BLIMP_UNKNOWN_LENGTH,
                                                              .format = BLIMP_PCM16,
                                                              .irreplaceable = true});
  assert_non_null(writer);
  for (size_t n = 0; n < 2 * BLOCK; n++) noise[n % 2][n / 2] = 2 * drand48() - 1;
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, before.rlim_max});
  size_t frames = 0;
  while (blimp_writer_write(writer, (const double *[]){noise[0], noise[1]}, BLOCK)) frames += BLOCK;
  bool kept = blimp_writer_commit(writer, &(uint64_t){0});
  setrlimit(RLIMIT_FSIZE, &before);
  blimp_arena_free(&arena);
  assert_true(kept);
  assert_error_holds("too large");
  blimp_buffer *sound = blimp_read(path, NULL);
  assert_int_equal(sound->frames, frames);
  blimp_buffer_release(sound);
  return frames;
}

static void a_recording_stops_while_there_is_room_to_finish_it(void **state) {
  (void)state;
  signal(SIGXFSZ, SIG_IGN);
  /* There is room for 25000 frames, but not for a header as well. */
  assert_int_equal(record_up_to("a.wav", 100000), 24000);
  assert_in_range(record_up_to("a.flac", 100000), 16000, 24000);
}

/* Writes three silent frames, and reads the bytes into `file`. */
static size_t written(const char *path, blimp_sound_info info) {
  static const double silence[3], *const channels[] = {silence, silence, silence, silence};
  blimp_arena arena = {0};
  info.rate = 44100;
  blimp_writer *writer = blimp_writer_open(&arena, path, info);
  assert_true(writer && blimp_writer_write(writer, channels, 3) &&
              blimp_writer_commit(writer, &(uint64_t){0}));
  blimp_arena_free(&arena);
  return get_file(path, file, sizeof file);
}

static void a_wav_of_unknown_length_is_plain_if_it_stays_small(void **state) {
  (void)state;
  blimp_sound_info info = {.channels = 1, .frames = BLIMP_UNKNOWN_LENGTH};
  size_t size = written("a.wav", info);
  assert_memory_equal(file, "RIFF", 4);
  assert_int_equal(little(file + 4, 4), size - 8);
  written("a.rf64", info);
  assert_memory_equal(file, "RF64", 4);
}

static void an_id3_chunk_is_aligned_padded_and_counted(void **state) {
  (void)state;
  const blimp_tags tags = {.id3 = TEXT("ID3 odd")};
  blimp_sound_info info = {.channels = 1, .frames = 3, .format = BLIMP_PCM24, .tags = &tags};
  size_t size = written("a.wav", info);
  assert_int_equal(size, 44 + 9 + 1 + 16);
  assert_int_equal(little(file + 4, 4), size - 8);
  assert_memory_equal(file + size - 16, "id3 \7\0\0\0ID3 odd\0", 16);
  size = written("a.aiff", info);
  assert_true(size % 2 == 0 && big(file + 4, 4) == size - 8);
  assert_memory_equal(file + size - 16, "ID3 \0\0\0\7ID3 odd\0", 16);
  size = written("a.rf64", info);
  assert_true(little(file + 4, 4) == UINT32_MAX && little(file + 20, 8) == size - 8);
  assert_memory_equal(file + size - 16, "id3 \7\0\0\0ID3 odd\0", 16);
  assert_null(memmem(file, written("a.caf", info), "ID3 odd", 7));

  put_file("odd.wav", "RIFF\5\0\0\0WAVEx", 13);
  int odd = open("odd.wav", O_RDWR);
  assert_true(blimp_append_id3(odd, (blimp_text)TEXT("ID")));
  close(odd);
  assert_int_equal(get_file("odd.wav", file, sizeof file), 24);
  assert_memory_equal(file, "RIFF\20\0\0\0WAVEx\0id3 \2\0\0\0ID", 24);
}

static void count_warning(void *count, const char *text) {
  (void)text;
  ++*(int *)count;
}

static void a_common_tag_is_known_by_its_whole_name_in_any_case(void **state) {
  (void)state;
  const blimp_text comments[] = {TEXT("title=T"), TEXT("ALBUM=Record"), TEXT("ALBUMARTIST=Band"),
                                 TEXT("GENRE=")};
  for (size_t count = 2; count <= 4; count++) {
    int warnings = 0;
    blimp_tags tags = {.comments = comments, .comment_count = count};
    blimp_warning_sink before =
        blimp_divert_warnings((blimp_warning_sink){count_warning, &warnings});
    size_t size = written(
        "a.ogg", (blimp_sound_info){
                     .channels = 1, .frames = 3, .format = BLIMP_DEFAULT_FORMAT, .tags = &tags});
    blimp_divert_warnings(before);
    assert_int_equal(warnings, count > 2);
    assert_non_null(memmem(file, size, "\7\0\0\0TITLE=T", 11));
    assert_non_null(memmem(file, size, "\14\0\0\0ALBUM=Record", 16));
    assert_null(memmem(file, size, "Band", 4));
  }
}

/* RFC 9639, section 8: each block has a byte for its type, and three for its size. */
static void flac_has_its_comments_pictures_and_padding_before_the_first_frame(void **state) {
  (void)state;
  static const char blocks[] = "\4\0\0\x40\5\0\0\0blimp\2\0\0\0\3\0\0\0A=b"
                               "\x28\0\0\0WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x0107"
                               "\6\0\0\3one\6\0\0\4four\x81\0\4\0";
  const blimp_tags tags = {.comments = (blimp_text[]){TEXT("A=b")},
                           .comment_count = 1,
                           .pictures = (blimp_text[]){TEXT("one"), TEXT("four")},
                           .picture_count = 2};
  blimp_sound_info info = {
      .channels = 4, .frames = 3, .format = BLIMP_PCM16, .speakers = 0x107, .tags = &tags};
  written("a.flac", info);
  assert_memory_equal(file + 42, blocks, sizeof blocks - 1);
  assert_int_equal(big(file + 42 + sizeof blocks - 1 + 1024, 2), 0xFFF8);
}

static void flac_refuses_only_what_a_block_cannot_hold(void **state) {
  (void)state;
  enum { FITS = 100000, BARE = 4 + 9 + 4 + 4 + 1024 };
  blimp_text large = {calloc(1 << 24, 1)};
  const blimp_tags tags[] = {{.comments = &large, .comment_count = 1},
                             {.pictures = &large, .picture_count = 1}};
  for (size_t i = 0; i < 2; i++) {
    blimp_arena arena = {0};
    const blimp_sound_info info = {.channels = 1, .tags = &tags[i]};
    large.size = FITS;
    assert_int_equal(blimp_flac_blocks(&arena, &info).size, BARE + 4 + FITS);
    large.size = 1 << 24;
    blimp_flac_blocks(&arena, &info);
    assert_true(arena.failed);
    assert_error_holds("16 MB");
    blimp_arena_free(&arena);
  }
  free((void *)large.bytes);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(links_are_followed_to_a_file_that_need_not_exist),
      scratch_test(a_replaced_file_keeps_its_permissions_and_its_neighbours),
      scratch_test(standard_output_is_added_to_by_any_name),
      scratch_test(a_write_that_a_signal_breaks_off_goes_on),
      scratch_test(reserving_takes_room_on_the_disk_but_adds_no_bytes),
      scratch_test(a_recording_stops_while_there_is_room_to_finish_it),
      scratch_test(a_wav_of_unknown_length_is_plain_if_it_stays_small),
      scratch_test(an_id3_chunk_is_aligned_padded_and_counted),
      scratch_test(a_common_tag_is_known_by_its_whole_name_in_any_case),
      scratch_test(flac_has_its_comments_pictures_and_padding_before_the_first_frame),
      scratch_test(flac_refuses_only_what_a_block_cannot_hold)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
