"""An RTSP camera on loopback that films a clock, and prints its port when ready.

Each picture is twelve bars: the low bits of the monotonic clock, in milliseconds, when it was taken.

Usage: camera.py WIDTH HEIGHT sound|silent
"""

import sys
import time

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer

BITS = 12
width, height = int(sys.argv[1]), int(sys.argv[2])
PICTURES = f"""videotestsrc is-live=true pattern=black
    ! video/x-raw,format=I420,width={width},height={height},framerate=25/1 ! fakesink name=shutter async=false
    appsrc name=sensor is-live=true format=time
        caps=video/x-raw,format=I420,width={width},height={height},framerate=25/1
    ! x264enc tune=zerolatency speed-preset=ultrafast key-int-max=25 threads=1
    ! rtph264pay name=pay0 pt=96"""
# The server tries to seek in a test source that leads straight to a payloader, and then fails.
SOUND = """audiotestsrc is-live=true samplesperbuffer=160 ! audio/x-raw,rate=8000,channels=1
    ! mulawenc ! fakesink name=microphone async=false
    appsrc name=line is-live=true format=time caps=audio/x-mulaw,rate=8000,channels=1
    ! rtppcmupay name=pay1"""
COLOR = bytes([128]) * (width * height // 2)


def film(_factory: GstRtspServer.RTSPMediaFactory, media: GstRtspServer.RTSPMedia) -> None:
    sensor = media.get_element().get_by_name("sensor")

    def expose(_pad: Gst.Pad, info: Gst.PadProbeInfo) -> Gst.PadProbeReturn:
        millis = time.monotonic_ns() // 1_000_000
        bars = (bytes([235 if millis >> bit & 1 else 16]) * (width // BITS) for bit in range(BITS))
        picture = Gst.Buffer.new_wrapped(b"".join(bars) * height + COLOR)
        picture.pts, picture.duration = info.get_buffer().pts, info.get_buffer().duration
        sensor.emit("push-buffer", picture)
        return Gst.PadProbeReturn.OK

    shutter = media.get_element().get_by_name("shutter").get_static_pad("sink")
    shutter.add_probe(Gst.PadProbeType.BUFFER, expose)

    def record(_pad: Gst.Pad, info: Gst.PadProbeInfo) -> Gst.PadProbeReturn:
        line.emit("push-buffer", info.get_buffer())
        return Gst.PadProbeReturn.OK

    if line := media.get_element().get_by_name("line"):
        microphone = media.get_element().get_by_name("microphone").get_static_pad("sink")
        microphone.add_probe(Gst.PadProbeType.BUFFER, record)


Gst.init(None)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service="0")
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(f"( {PICTURES} {SOUND if sys.argv[3] == 'sound' else ''} )")
factory.connect("media-configure", film)
server.get_mount_points().add_factory("/camera", factory)
server.attach(None)
loop = GLib.MainLoop()
# The benchmark's end of stdin closes however it ends.
GLib.io_add_watch(sys.stdin, GLib.PRIORITY_DEFAULT, GLib.IO_HUP, lambda *_: loop.quit())
print(server.get_bound_port(), flush=True)
loop.run()
