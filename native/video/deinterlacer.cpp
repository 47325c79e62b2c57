#include "video/deinterlacer.h"

#include <utility>

namespace playclock::video {
namespace {

constexpr const char* kFilter = "bwdif=mode=send_frame:deint=interlaced";
// The filter refuses planes that are smaller than its kernel.
constexpr int kLeastSide = 16;

}  // namespace

bool isInterlaced(const AVFrame& frame) noexcept {
#ifdef AV_FRAME_FLAG_INTERLACED
  return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0;
#else
  return frame.interlaced_frame != 0;
#endif
}

void Deinterlacer::push(Picture picture) {
  const AVFrame& frame = *picture.frame;
  if (chain_ && !chain_->fits(frame, kFilter)) finish();
  if (!chain_ && isInterlaced(frame) && frame.width >= kLeastSide && frame.height >= kLeastSide) {
    chain_.emplace(frame, kFilter);
  }
  if (!chain_) {
    done_.push_back(std::move(picture));
    return;
  }
  chain_->push(frame);
  inside_.push_back(std::move(picture));
  collect();
}

void Deinterlacer::finish() {
  if (!chain_) return;
  chain_->finish();
  collect();
  chain_.reset();
  inside_.clear();
}

std::optional<Picture> Deinterlacer::pull() {
  if (done_.empty()) return std::nullopt;
  Picture picture = std::move(done_.front());
  done_.pop_front();
  return picture;
}

void Deinterlacer::reset() {
  chain_.reset();
  inside_.clear();
  done_.clear();
}

void Deinterlacer::collect() {
  while (chain_ && !inside_.empty()) {
    FramePtr frame = chain_->pull();
    if (!frame) return;
    done_.push_back(std::move(inside_.front()));
    done_.back().frame = std::move(frame);
    inside_.pop_front();
  }
}

}  // namespace playclock::video
