"""Serves one GStreamer pipeline at rtsp://127.0.0.1:PORT/media, and prints a line when ready.

Usage: rtsp-server.py PORT tcp|udp USER:PASSWORD|- PIPELINE
"""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer

port, transport, credentials, pipeline = sys.argv[1:]
Gst.init(None)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(f"( {pipeline} )")
factory.set_protocols(getattr(GstRtsp.RTSPLowerTrans, transport.upper()))

if credentials != "-":
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "listener")
    auth = GstRtspServer.RTSPAuth()
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic(*credentials.split(":", 1)), token)
    server.set_auth(auth)
    permissions = GstRtspServer.RTSPPermissions()
    for permission in ("media.factory.access", "media.factory.construct"):
        permissions.add_permission_for_role("listener", permission, True)
    factory.set_permissions(permissions)

server.get_mount_points().add_factory("/media", factory)
if not server.attach(None):
    sys.exit(f"Cannot listen on port {port}")
loop = GLib.MainLoop()
# The test's end of stdin closes however the test ends.
GLib.io_add_watch(sys.stdin, GLib.PRIORITY_DEFAULT, GLib.IO_HUP, lambda *_: loop.quit())
print("ready", flush=True)
loop.run()
