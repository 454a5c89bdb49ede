import { Test } from '@nestjs/testing';
import request from 'supertest';
import { AppModule } from './app';

it('gives the ID to a controller', async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  const app = await module.createNestApplication().init();
  await request(app.getHttpServer()).get('/').set('X-Trace-ID', 'abc').expect({ 'X-Trace-ID': 'abc' });
  await app.close();
});
