#include "binding/bytes.h"
#include "binding/convert.h"
#include "binding/environment.h"
#include "binding/exports.h"
#include "binding/guards.h"
#include "source/feed.h"
#include "source/file_source.h"

namespace playclock::binding {
namespace {

Feed::Description toDescription(const Napi::Object& object) {
  Feed::Description description;
  description.capacity = toInt64(object.Get("capacity"));
  const std::string access = toText(object.Get("access"));
  if (access == "random") description.access = Access::Random;
  if (access == "rewind") description.access = Access::Rewind;
  if (const Napi::Value size = object.Get("size"); size.IsNumber())
    description.size = toInt64(size);
  if (const Napi::Value nanos = object.Get("durationNanos"); nanos.IsBigInt()) {
    description.durationNanos = toNanos(nanos);
  }
  if (const Napi::Value value = object.Get("rawFormat"); value.IsObject()) {
    const auto raw = value.As<Napi::Object>();
    description.rawFormat = {toText(raw.Get("encoding")), toInt(raw.Get("sampleRate")),
                             toInt(raw.Get("channels"))};
  }
  description.local = toBool(object.Get("local"));
  description.live = toBool(object.Get("live"));
  description.seeksByTime = toBool(object.Get("seeksByTime"));
  return description;
}

/// `NativeFeed` in lib/native/source-types.ts.
class FeedObject : public Napi::ObjectWrap<FeedObject> {
 public:
  explicit FeedObject(const Napi::CallbackInfo& info)
      : ObjectWrap(info),
        feed_(std::make_shared<Feed>(toText(info[0]), Environment::of(info.Env()).waker(info[1]))) {
    mark<FeedObject>(info);
  }
  // Nobody is left to supply it, so its readers must not go on waiting.
  ~FeedObject() override { feed_->close(); }
  FeedObject(const FeedObject&) = delete;
  FeedObject& operator=(const FeedObject&) = delete;

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Feed",
                       {
                           InstanceMethod<&FeedObject::describe>("describe"),
                           InstanceMethod<&FeedObject::redirect>("redirect"),
                           InstanceMethod<&FeedObject::poll>("poll"),
                           InstanceMethod<&FeedObject::begin>("begin"),
                           InstanceMethod<&FeedObject::write>("write"),
                           InstanceMethod<&FeedObject::finish>("finish"),
                           InstanceMethod<&FeedObject::expectTitle>("expectTitle"),
                           InstanceMethod<&FeedObject::takeTitles>("takeTitles"),
                           InstanceMethod<&FeedObject::fail>("fail"),
                           InstanceMethod<&FeedObject::reset>("reset"),
                           InstanceMethod<&FeedObject::close>("close"),
                       });
  }

  [[nodiscard]] std::shared_ptr<Source> source() const { return feed_; }

 private:
  using Call = const Napi::CallbackInfo&;

  void describe(Call info) { feed_->describe(toDescription(info[0].As<Napi::Object>())); }
  void redirect(Call info) { feed_->redirect(std::make_shared<FileSource>(toText(info[0]))); }
  void begin(Call info) { feed_->begin(toInt(info[0]), toNanos(info[1])); }
  void write(Call info) { feed_->write(toInt(info[0]), toInt64(info[1]), toBytes(info[2])); }
  void finish(Call info) { feed_->finish(toInt(info[0]), toInt64(info[1])); }
  void fail(Call info) { feed_->fail({ErrorKind::Connection, toText(info[0])}); }
  Napi::Value reset(Call info) { return Napi::Boolean::New(info.Env(), feed_->reset()); }
  void close(Call /*info*/) { feed_->close(); }

  void expectTitle(Call info) {
    feed_->titles().expect(toText(info[0]), toInt64(info[1]), toNanos(info[2]));
  }

  Napi::Value takeTitles(Call info) {
    auto array = Napi::Array::New(info.Env());
    for (const TimedTitle& title : feed_->titles().take()) {
      auto object = Napi::Object::New(info.Env());
      object.Set("text", title.text);
      object.Set("mediaNanos", nanosToJs(info.Env(), title.mediaNanos));
      array.Set(array.Length(), object);
    }
    return array;
  }

  Napi::Value poll(Call info) {
    const Napi::Env env = info.Env();
    const Feed::Status status = feed_->poll();
    Napi::Object result = Napi::Object::New(env);
    result.Set("users", status.users);
    result.Set("waiting", status.waiting);
    result.Set("position", toJs(env, status.position));
    result.Set("bufferedBytes", toJs(env, status.bufferedBytes));
    result.Set("cachedBytes", toJs(env, status.cachedBytes));
    if (status.request) {
      Napi::Object request = Napi::Object::New(env);
      request.Set("stream", status.request->stream);
      request.Set("fromNanos", nanosToJs(env, status.request->fromNanos));
      request.Set("offset", toJs(env, status.request->offset));
      result.Set("request", request);
    }
    return result;
  }

  std::shared_ptr<Feed> feed_;
};

}  // namespace

std::shared_ptr<Source> toSource(const Napi::Value& value) {
  if (value.IsString()) return std::make_shared<FileSource>(toText(value));
  return unwrap<FeedObject>(value).source();
}

void exportSources(Napi::Env env, Napi::Object exports) {
  exports.Set("Feed", FeedObject::define(env));
  exportRemuxers(env, exports);
}

}  // namespace playclock::binding
