# Without the option these are plain programs that replay files, so they are always compiled.
foreach name : ['request', 'config', 'columns', 'microphone'] + (has_remote ? ['remote'] : [])
  executable('fuzz_' + name, name + '.c',
    get_option('fuzzers') ? [] : 'replay.c',
    link_args: get_option('fuzzers') ? '-fsanitize=fuzzer' : [],
    dependencies: name == 'remote' ? remote_parsers : [core, microphone_files, text_files])
endforeach
