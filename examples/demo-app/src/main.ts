import { createApp } from 'tymbal';

const app = await createApp({ scan: '.', rootPath: '/demo' }).listen();

console.log(`\nTry: curl '${app.url}/demo/routeAction/getUser?id=1234&name=zhangsan'\n`);
