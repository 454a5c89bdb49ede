require('./main-job.cjs')({
  ...require('throughline'),
  ...require('throughline/express'),
  ...require('throughline/koa'),
  ...require('throughline/axios'),
  express: require('express'),
  Koa: require('koa'),
  axios: require('axios'),
});
