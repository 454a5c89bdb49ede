const { createSpans, fileReporter } = require('throughline/spans');

// No close(): the file must be written before the process ends by itself.
createSpans({ service: 'script', reporters: [fileReporter('spans.jsonl')] }).span('job', () => {});
