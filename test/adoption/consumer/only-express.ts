import axios from 'axios';
import express from 'express';
import { Tracer } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';

const tracer = Tracer.create('X-Trace-ID');
express().use(expressTracing(tracer, { trust: (req) => req.secure }));
traceAxios(tracer, axios.create());
