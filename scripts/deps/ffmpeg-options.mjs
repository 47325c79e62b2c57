// What the private FFmpeg contains. Anything not listed here is left out.

const words = (text) => text.trim().split(/\s+/).join(',');

const demuxers = words(`
  aac ac3 act adx aea aiff amr amrnb amrwb ape apng apv asf au av1 avi avr caf dhav dsf dss dts dtshd
  dv eac3 flac flv g722 g723_1 g726 g726le g729 gif gsm h261 h263 h264 hevc ico iff ilbc ircam ivf
  live_flv loas m4v matroska mjpeg mlp mmf mov mp3 mpc mpc8 mpegps mpegts mpegtsraw mpegvideo mpjpeg
  mxf nistsphere nsv nut obu ogg oma osq pvf qcp qoa rm rtp rtsp sdp shorten sox spdif swf tak truehd
  tta vc1 voc vqf w64 wav webp_anim wtv wv xwma yuv4mpegpipe pcm_* image2pipe
  image_bmp_pipe image_gif_pipe image_jpeg_pipe image_png_pipe image_tiff_pipe image_webp_pipe
  image_pam_pipe image_pbm_pipe image_pgm_pipe image_ppm_pipe image_j2k_pipe image_psd_pipe
  image_qoi_pipe image_pcx_pipe image_sgi_pipe image_dpx_pipe
`);

const audioDecoders = words(`
  aac aac_latm ac3 adpcm_* alac als amrnb amrwb ape atrac1 atrac3 atrac3al atrac3p atrac3pal cook dca
  dsd_* dss_sp dst dvaudio eac3 eightsvx_* evrc flac g723_1 g728 g729 gsm gsm_ms ilbc imc mace3 mace6
  mlp mp1float mp2 mp2float mp3 mp3float mp3adufloat mp3on4float mpc7 mpc8 msnsiren nellymoser opus
  osq pcm_* qcelp qdm2 qdmc qoa ra_144 ra_288 ralf s302m sbc shorten sipr siren speex tak truehd
  truespeech tta twinvq vorbis wavpack wmalossless wmapro wmav1 wmav2 wmavoice
  atrac9 ftr metasound on2avc
`);

const videoDecoders = words(`
  amv apng apv bmp cfhd cinepak dnxhd dvvideo ffv1 ffvhuff flashsv flashsv2 flv fraps gif h261 h263
  h263i h263p h264 hap hevc huffyuv indeo3 indeo4 indeo5 jpeg2000 lagarith libdav1d magicyuv mjpeg
  mjpegb mpeg1video mpeg2video mpeg4 mpegvideo msmpeg4v1 msmpeg4v2 msmpeg4v3 msrle msvideo1 pam pbm
  pgm png ppm prores psd qoi qtrle rawvideo rpza rv10 rv20 rv30 rv40 smc svq1 svq3 theora tiff tscc
  tscc2 utvideo v210 vc1 vp3 vp6 vp6a vp6f vp8 vp9 webp webp_anim wmv1 wmv2 wmv3 zmbv
  dpx pcx sgi aic cscd dxv hq_hqa hqx mss1 mss2 r210 speedhq vc1image vp5 wmv3image
`);

const filters = words(`
  aformat anull apad aresample asetrate atempo atrim channelmap pan volume
  bwdif copy crop format fps hflip null pad rotate scale setdar setparams setpts setsar transpose
  trim vflip yadif colorspace haldclut lut3d premultiply unpremultiply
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
