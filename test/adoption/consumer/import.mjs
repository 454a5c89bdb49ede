import { createRequire } from 'node:module';
import axios from 'axios';
import express from 'express';
import Koa from 'koa';
import { Tracer } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';
import { koaTracing } from 'throughline/koa';
import mainJob from './main-job.cjs';

if (createRequire(import.meta.url)('throughline').Tracer !== Tracer) throw new Error('require loaded a second copy');
await mainJob({ Tracer, expressTracing, koaTracing, traceAxios, express, Koa, axios });
