# The release build, and the build during an install. Its sources and options are those of
# CMakeLists.txt: both ask scripts/native-config.mjs.
{
  'variables': {
    'config': 'node scripts/native-config.mjs',
    'options': ['<!@(node scripts/native-config.mjs options)',
                '<!@(node scripts/native-config.mjs cflags)'],
  },
  'targets': [{
    'target_name': 'playclock',
    'sources': ['<!@(<(config) batches build/batches)'],
    'include_dirs': ['native', '<!(<(config) addon-api)'],
    'defines': ['PLAYCLOCK_INSTALLED', '<!@(<(config) defines)'],
    'libraries': ['<!@(<(config) libraries)'],

    # Linux. The pool's threads outlive any one Worker, so their code must stay loaded: nodelete.
    'cflags!': ['-O3'],
    'cflags_cc!': ['-fno-exceptions', '-fno-rtti'],
    'cflags_cc': ['-std=c++20', '-O2', '-fvisibility=hidden', '<@(options)'],
    'ldflags!': ['-rdynamic'],
    'ldflags': ['-Wl,-z,nodelete', '-Wl,--version-script=../native/binding/exports.map'],

    'xcode_settings': {
      'CLANG_CXX_LANGUAGE_STANDARD': 'c++20',
      'GCC_ENABLE_CPP_EXCEPTIONS': 'YES',
      'GCC_ENABLE_CPP_RTTI': 'YES',
      'GCC_OPTIMIZATION_LEVEL': '2',
      'GCC_SYMBOLS_PRIVATE_EXTERN': 'YES',
      'MACOSX_DEPLOYMENT_TARGET': '11.0',
      'OTHER_CFLAGS': ['<@(options)'],
      'OTHER_LDFLAGS': [
        '-Wl,-exported_symbol,_napi_register_module_v1',
        '-Wl,-exported_symbol,_node_api_module_get_api_version_v1',
      ],
    },
  }],
}
