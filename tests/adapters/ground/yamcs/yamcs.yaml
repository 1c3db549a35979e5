services:
  - class: org.yamcs.http.HttpServer
    args:
      address: 127.0.0.1
      port: ${http.port}
secretKey: for-tests-only
