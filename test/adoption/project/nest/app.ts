import { Controller, Get, Module } from '@nestjs/common';
import { Tracer } from 'throughline';
import { ThroughlineModule } from 'throughline/nest';

@Controller()
class AppController {
  constructor(private readonly tracer: Tracer) {}

  @Get()
  async values(): Promise<object> {
    await new Promise((resolve) => setTimeout(resolve, 1));
    return this.tracer.snapshot();
  }
}

@Module({
  imports: [ThroughlineModule.forRoot({ tracer: Tracer.create('X-Trace-ID') })],
  controllers: [AppController],
})
export class AppModule {}
