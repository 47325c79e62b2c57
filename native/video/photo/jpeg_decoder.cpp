#include "video/photo/jpeg_decoder.h"

#include <algorithm>
#include <array>
#include <csetjmp>
#include <cstdlib>
#include <deque>
#include <exception>
#include <utility>

#include "decode/limits.h"
#include "decode/stream_limits.h"
#include "video/color/ink_converter.h"
#include "video/converter.h"
#include "video/photo/coefficient_store.h"

namespace playclock::video {
namespace {

// Real files have ten, and each costs a pass over the whole picture.
constexpr int kMostJpegScans = 100;
// Cameras leave a few bytes over after a scan. More mean that the decoder lost its place.
constexpr int kMostSpareBytes = 32;

/// The eighths of its size at which a picture is decoded.
int eighthsFor(int width, int height) {
  if (isWithinPictureLimits(width, height)) return DCTSIZE;
  int eighths = DCTSIZE - 1;
  const auto side = [&eighths](std::int64_t pixels) { return (pixels * eighths + 7) / DCTSIZE; };
  while (eighths > 1 && (side(width) * side(height) > limits::kReducedPicturePixels ||
                         side(std::max(width, height)) > limits::kMaxPictureSide)) {
    --eighths;
  }
  return eighths;
}

/// libjpeg's decompressor, reading a file. libjpeg cannot return an error, so its callbacks leave
/// by `longjmp`: use it only inside `run`.
class JpegReader {
 public:
  explicit JpegReader(FileBytes& file) : file_(file) {
    state_.err = jpeg_std_error(&errors_);
    state_.client_data = this;
    errors_.error_exit = [](j_common_ptr state) { std::longjmp(of(state).exit_, 1); };
    errors_.emit_message = [](j_common_ptr state, int level) {
      if (level < 0) of(state).noteWarning();
    };
    source_.init_source = source_.term_source = [](j_decompress_ptr) {};
    source_.resync_to_restart = jpeg_resync_to_restart;
    source_.fill_input_buffer = [](j_decompress_ptr state) -> boolean {
      of(state).guard([state] { of(state).refill(); });
      return TRUE;
    };
    source_.skip_input_data = [](j_decompress_ptr state, long count) { of(state).skip(count); };
    progress_.progress_monitor = [](j_common_ptr state) {
      of(state).guard([state] { of(state).checkProgress(); });
    };
    run([this] { jpeg_create_decompress(&state_); });
    state_.src = &source_;
    state_.progress = &progress_;
  }
  ~JpegReader() { jpeg_destroy_decompress(&state_); }
  JpegReader(const JpegReader&) = delete;
  JpegReader& operator=(const JpegReader&) = delete;

  jpeg_decompress_struct& state() { return state_; }
  [[nodiscard]] std::optional<WarningKind> flaw() const { return flaw_; }

  /// `calls` may make no object that has a destructor.
  template <typename Calls>
  void run(const Calls& calls) {
    if (setjmp(exit_) != 0) fail();
    calls();
  }

  /// A JPEG in several scans is held whole until the last, at 128 bytes a block. This keeps only
  /// what a picture of so many eighths needs.
  void reduceTo(int eighths) {
    state_.scale_num = eighths;
    state_.scale_denom = DCTSIZE;
    state_.do_block_smoothing = FALSE;
    state_.mem->request_virt_barray = [](j_common_ptr state, int, boolean, JDIMENSION columns,
                                         JDIMENSION rows, JDIMENSION rowsAtOnce) {
      JpegReader& self = of(state);
      self.guard(
          [&] { self.stores_.emplace_back(columns, rows, rowsAtOnce, self.state_.scale_num); });
      return reinterpret_cast<jvirt_barray_ptr>(&self.stores_.back());
    };
    state_.mem->access_virt_barray = [](j_common_ptr state, jvirt_barray_ptr store,
                                        JDIMENSION first, JDIMENSION count, boolean isWritable) {
      JBLOCKARRAY rows =
          reinterpret_cast<CoefficientStore*>(store)->open(first, count, isWritable != 0);
      if (rows == nullptr) ERREXIT(state, JERR_BAD_VIRTUAL_ACCESS);
      return rows;
    };
  }

  /// Reads on to the picture's end, where bytes that are left over show.
  void finish() {
    if (setjmp(exit_) == 0) jpeg_finish_decompress(&state_);
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  template <typename State>
  static JpegReader& of(State* state) {
    return *static_cast<JpegReader*>(state->client_data);
  }

  /// Keeps an exception from crossing libjpeg.
  template <typename Work>
  void guard(const Work& work) {
    try {
      work();
    } catch (...) {
      failure_ = std::current_exception();
    }
    if (failure_) std::longjmp(exit_, 1);
  }

  [[noreturn]] void fail() {
    if (failure_) std::rethrow_exception(failure_);
    std::array<char, JMSG_LENGTH_MAX> text{};
    errors_.format_message(reinterpret_cast<j_common_ptr>(&state_), text.data());
    const int code = errors_.msg_code;
    if (code == JERR_BAD_PRECISION || code == JERR_SOF_UNSUPPORTED || code == JERR_NOT_COMPILED) {
      throw file_.refusal(ErrorKind::Unsupported,
                          std::string("its kind of JPEG is not supported (") + text.data() + ")");
    }
    const bool isCutOff = flaw_ == WarningKind::Truncated;
    throw undecodable(file_, PictureFormat::Jpeg, isCutOff ? "the file is cut off" : text.data());
  }

  void refill() {
    static constexpr std::array<std::uint8_t, 2> kEnd{0xff, JPEG_EOI};
    std::span<const std::uint8_t> bytes = file_.from(offset_);
    offset_ += bytes.size();
    if (bytes.empty()) {
      bytes = kEnd;
      // A file that lacks only its last marker is whole.
      isPastEnd_ = true;
      if (state_.progressive_mode != 0) flaw_ = WarningKind::Truncated;
    }
    source_.next_input_byte = bytes.data();
    source_.bytes_in_buffer = bytes.size();
  }

  void skip(long count) {
    const auto wanted = static_cast<std::size_t>(std::max(count, 0L));
    const std::size_t atHand = std::min(wanted, source_.bytes_in_buffer);
    source_.next_input_byte += atHand;
    source_.bytes_in_buffer -= atHand;
    offset_ += wanted - atHand;
  }

  void noteWarning() {
    const int code = errors_.msg_code;
    if (code == JWRN_JFIF_MAJOR || code == JWRN_NOT_SEQUENTIAL || code == JWRN_ADOBE_XFORM) return;
    const bool isHarmless =
        state_.input_scan_number == 0 || errors_.msg_parm.i[0] <= kMostSpareBytes;
    if (code == JWRN_EXTRANEOUS_DATA && isHarmless) return;
    flaw_ = isPastEnd_ ? WarningKind::Truncated : WarningKind::Damaged;
  }

  void checkProgress() const {
    file_.cancel().throwIfCancelled();
    if (state_.input_scan_number <= kMostJpegScans) return;
    throw file_.refusal(ErrorKind::Limit, "its JPEG picture has more than the limit of " +
                                              std::to_string(kMostJpegScans) + " scans");
  }

  FileBytes& file_;
  std::uint64_t offset_ = 0;
  bool isPastEnd_ = false;
  std::optional<WarningKind> flaw_;
  std::exception_ptr failure_;
  std::deque<CoefficientStore> stores_;
  std::jmp_buf exit_{};
  jpeg_error_mgr errors_{};
  jpeg_source_mgr source_{};
  jpeg_progress_mgr progress_{};
  jpeg_decompress_struct state_{};
};

Bytes readJpegProfile(JpegReader& reader) {
  JOCTET* bytes = nullptr;
  unsigned size = 0;
  reader.run([&] { jpeg_read_icc_profile(&reader.state(), &bytes, &size); });
  const std::unique_ptr<JOCTET, FreeByValue<std::free>> owner(bytes);
  return {bytes, bytes + size};
}

}  // namespace

bool hasJpegDamage(FileBytes& file) {
  JpegReader reader(file);
  jpeg_decompress_struct& state = reader.state();
  try {
    reader.run([&state] { jpeg_read_header(&state, TRUE); });
    reader.reduceTo(1);
    reader.run([&state] { jpeg_start_decompress(&state); });
    Bytes pixels(std::size_t{state.output_width} * state.output_components);
    JSAMPROW row = pixels.data();
    reader.run([&] {
      while (state.output_scanline < state.output_height) jpeg_read_scanlines(&state, &row, 1);
    });
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::NotMedia || error.kind() == ErrorKind::Unsupported) return false;
    throw;
  }
  reader.finish();
  return reader.flaw().has_value();
}

DecodedPhoto decodeJpeg(FileBytes& file) {
  JpegReader reader(file);
  jpeg_decompress_struct& state = reader.state();
  reader.run([&state] {
    jpeg_save_markers(&state, JPEG_APP0 + 2, UINT16_MAX);
    jpeg_read_header(&state, TRUE);
  });
  const auto width = static_cast<int>(state.image_width);
  const auto height = static_cast<int>(state.image_height);
  checkPictureLimits(width, height, file.name(), true);
  const Bytes profile = readJpegProfile(reader);
  std::optional<InkConverter> inks;
  if (state.num_components == 4) inks.emplace(profile);
  state.out_color_space = inks ? JCS_CMYK : JCS_RGB;
  if (const int eighths = eighthsFor(width, height); eighths < DCTSIZE) reader.reduceTo(eighths);
  reader.run([&state] { jpeg_start_decompress(&state); });

  FramePtr frame = allocateFrame(AV_PIX_FMT_RGB24, static_cast<int>(state.output_width),
                                 static_cast<int>(state.output_height));
  Bytes inkRow(inks ? std::size_t{4} * frame->width : 0);
  for (int y = 0; y < frame->height; ++y) {
    std::uint8_t* rgb = frame->data[0] + std::ptrdiff_t{y} * frame->linesize[0];
    JSAMPROW row = inks ? inkRow.data() : rgb;
    reader.run([&] { jpeg_read_scanlines(&state, &row, 1); });
    if (!inks) continue;
    // Photoshop stores 255 for no ink, and every other writer has followed it.
    for (std::uint8_t& ink : inkRow) ink = 255 - ink;
    inks->convert(inkRow, rgb);
  }
  reader.finish();
  if (!inks || !inks->usesProfile()) attachProfile(*frame, profile);
  return {std::move(frame), reader.flaw()};
}

}  // namespace playclock::video
