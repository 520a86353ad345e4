export { ControllerAdvice, ExceptionHandler } from './dispatch/advice/decorators.js';
export type { Invocation, RemoteCall, RemoteReply } from './dispatch/calls.js';
export type { Answer, Filter } from './dispatch/filter.js';
export { Interceptor, UseInterceptors, type HandlerInterceptor } from './dispatch/interceptors/interceptor.js';
export type { CheckedParameterDecorator } from './request/binding/custom-decorator.js';
export {
  CookieValue,
  createParamDecorator,
  Ctx,
  PathVariable,
  RequestBody,
  RequestHeader,
  RequestParam,
  RequestParams,
  RequestPart,
  RequestStream,
} from './request/binding/decorators.js';
export type { ParameterDefinition } from './request/binding/parameter-definition.js';
export { Params } from './request/binding/params.js';
export { SignedCookie } from './request/binding/signed-cookie.js';
export { currentRequest } from './request/current-request.js';
export { UploadedFile } from './request/multipart/uploaded-file.js';
export type { CookieOptions, RequestContext } from './request/request-context.js';
export { FileResponse } from './response/files/file-response.js';
export { ResponseEntity } from './response/response-entity.js';
export { EventStream, type ServerEvent } from './response/streams/event-stream.js';
export { Upgrade } from './response/upgrade.js';
export {
  DeleteMapping,
  GetMapping,
  PatchMapping,
  PostMapping,
  PutMapping,
  RequestMapping,
  RestController,
  type MappingOptions,
} from './routing/decorators.js';
export type { WebDefinition } from './routing/web-definition.js';
