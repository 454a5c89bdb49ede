const { exportTo } = require('throughline/opentelemetry');
const { createSpans } = require('throughline/spans');

const exporter = {
  export(batch, done) {
    for (const span of batch) console.log('exported', span.name);
    done({ code: 0 });
  },
  async shutdown() {},
};
const spans = createSpans({ service: 'script', reporters: [exportTo(exporter)] });
spans.span('job', () => {});
spans.close();
