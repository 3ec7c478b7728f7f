# Without the option these are plain programs that replay files, so they are always compiled.
foreach name : ['request', 'config', 'columns', 'microphone']
  executable('fuzz_' + name, name + '.c',
    get_option('fuzzers') ? [] : 'replay.c',
    link_args: get_option('fuzzers') ? '-fsanitize=fuzzer' : [],
    dependencies: [core, microphone_files, text_files])
endforeach
