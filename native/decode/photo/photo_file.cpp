#include "decode/photo/photo_file.h"

#include <algorithm>
#include <cctype>
#include <utility>

namespace playclock {
namespace {

void nameFormat(MediaInfo& info, PictureFormat format, const char* kind) {
  info.format = toString(format);
  info.formatDescription = info.format + " " + kind;
  std::ranges::transform(info.format, info.format.begin(),
                         [](unsigned char letter) { return std::tolower(letter); });
}

}  // namespace

PhotoFile::PhotoFile(FileBytes bytes, PictureHeader header)
    : bytes_(std::move(bytes)),
      header_(std::move(header)),
      context_(allocated(avformat_alloc_context())) {
  AVStream& stream = *allocated(avformat_new_stream(context_.get(), nullptr));
  stream.time_base = {1, 25};
  stream.sample_aspect_ratio = header_.pixelAspect;
  stream.codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
  stream.codecpar->codec_id = header_.codec;

  StreamInfo& video = info_.video.emplace();
  video.kind = StreamKind::Video;
  video.codec = codecName(*stream.codecpar);
  video.decodable = avcodec_find_decoder(header_.codec) != nullptr;
  video.width = header_.width;
  video.height = header_.height;
  if (header_.pixelAspect.num > 0 && header_.pixelAspect.den > 0) {
    video.pixelAspectRatio = av_q2d(header_.pixelAspect);
  }
  video.rotationDegrees = header_.orientation.value_or(Orientation{}).clockwiseDegrees();
  video.still = true;
  info_.streams = {video};
  nameFormat(info_, header_.format, "picture");
  const ByteReader& reader = bytes_.reader();
  info_.seekable = !reader.live() && (reader.seekable() || reader.rewindable());
}

MediaInfo asAnimation(MediaInfo info, const PictureHeader& header) {
  if (!info.video) return info;
  StreamInfo& video = *info.video;
  video.still = header.kind == PictureHeader::Kind::OneFrame;
  video.animated = !video.still;
  if (header.orientation) video.rotationDegrees = header.orientation->clockwiseDegrees();
  if (video.still) {
    video.frameRate = 0;
    video.endNanos = info.durationNanos = std::nullopt;
    info.durationIsExact = false;
  }
  // FFmpeg calls these MP4.
  if (header.format == PictureFormat::Avif || header.format == PictureFormat::Heic) {
    nameFormat(info, header.format, "animation");
  }
  std::ranges::replace_if(
      info.streams, [&video](const StreamInfo& stream) { return stream.index == video.index; },
      video);
  return info;
}

}  // namespace playclock
