// What the private FFmpeg contains. Anything not listed here is left out.

const words = (text) => text.trim().split(/\s+/).join(',');

const demuxers = words(`
  aac ac3 aiff amr amrnb amrwb ape apng asf au av1 avi caf dsf dts dtshd dv eac3 flac flv g722
  gif gsm h261 h263 h264 hevc iff ircam ivf live_flv loas m4v matroska mjpeg mlp mov mp3 mpc mpc8
  mpegps mpegts mpegtsraw mpegvideo mpjpeg mxf nistsphere nsv nut obu ogg oma qcp rm rtp rtsp sdp shorten
  sox spdif swf tak truehd tta vc1 voc w64 wav wtv wv xwma yuv4mpegpipe pcm_* image2pipe
  image_bmp_pipe image_gif_pipe image_jpeg_pipe image_png_pipe image_tiff_pipe image_webp_pipe
  image_pam_pipe image_pbm_pipe image_pgm_pipe image_ppm_pipe
`);

const audioDecoders = words(`
  aac aac_latm ac3 adpcm_* alac als amrnb amrwb ape atrac3 atrac3p cook dca dsd_* dst dvaudio eac3
  flac g723_1 g729 gsm gsm_ms ilbc mace3 mace6 mlp mp1float mp2 mp2float mp3 mp3float mp3adufloat
  mp3on4float mpc7 mpc8 nellymoser opus pcm_* qcelp qdm2 qdmc ra_144 ra_288 s302m shorten sipr speex
  tak truehd truespeech tta vorbis wavpack wmalossless wmapro wmav1 wmav2 wmavoice
`);

const videoDecoders = words(`
  apng bmp cinepak dnxhd dvvideo ffv1 ffvhuff flashsv flashsv2 flv gif h261 h263 h263i h263p h264 hap
  hevc huffyuv indeo3 indeo4 indeo5 jpeg2000 libdav1d mjpeg mjpegb mpeg1video mpeg2video mpeg4
  mpegvideo msmpeg4v1 msmpeg4v2 msmpeg4v3 msrle msvideo1 pam pbm pgm png ppm prores qtrle rawvideo
  rpza rv10 rv20 rv30 rv40 smc svq1 svq3 theora tiff tscc utvideo v210 vc1 vp3 vp6 vp6a vp6f vp8 vp9
  webp wmv1 wmv2 wmv3 zmbv
`);

const filters = words(`
  aformat anull apad aresample asetrate atempo atrim channelmap pan volume
  bwdif copy crop format fps hflip null pad rotate scale setdar setparams setpts setsar transpose
  trim vflip yadif
`);

const bitstreamFilters = words(`
  aac_adtstoasc dump_extradata extract_extradata h264_mp4toannexb hevc_mp4toannexb null
  vp9_superframe vp9_superframe_split
`);

/** The options for FFmpeg's configure that do not depend on the machine. None enables the GPL. */
export const ffmpegOptions = [
  '--enable-static',
  '--disable-shared',
  '--enable-pic',
  '--disable-autodetect',
  '--disable-programs',
  '--disable-doc',
  '--disable-debug',
  '--disable-avdevice',
  '--disable-everything',
  '--enable-pthreads',
  '--enable-zlib',
  '--enable-libdav1d',
  '--enable-parsers',
  `--enable-demuxer=${demuxers}`,
  `--enable-decoder=${audioDecoders},${videoDecoders}`,
  `--enable-filter=${filters}`,
  `--enable-bsf=${bitstreamFilters}`,
  // Snapshots.
  '--enable-encoder=png,mjpeg',
  // RTSP, which is remuxed to a byte stream. There is no file protocol: all else is read for it.
  '--enable-protocol=rtp,tcp,udp',
  '--enable-muxer=nut,matroska,mpegts',
];
