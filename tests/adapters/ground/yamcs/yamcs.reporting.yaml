# As geo, but it archives what the spacecraft sends back.
services:
  - class: org.yamcs.archive.XtceTmRecorder
  - class: org.yamcs.archive.CommandHistoryRecorder
  - class: org.yamcs.ProcessorCreatorService
    args: {name: realtime, type: realtime}
dataLinks:
  - name: uplink
    class: org.yamcs.tctm.UdpTcDataLink
    stream: tc_realtime
    host: 127.0.0.1
    port: ${uplink.port}
    commandPostprocessorClassName: org.yamcs.pus.PusCommandPostprocessor
    commandPostprocessorArgs:
      errorDetection: {type: CRC-16-CCIIT}
      pus11Apid: 16
  - name: downlink
    class: org.yamcs.tctm.TcpTmDataLink
    stream: tm_realtime
    host: 127.0.0.1
    port: ${downlink.port}
    packetPreprocessorClassName: org.yamcs.tctm.GenericPacketPreprocessor
    packetPreprocessorArgs: {timestampOffset: -1, seqCountOffset: 0}
mdb:
  - type: xtce
    spec: ${mdb.path}
streamConfig:
  tm: [{name: tm_realtime, processor: realtime}]
  cmdHist: [cmdhist_realtime]
  event: [events_realtime]
  tc: [{name: tc_realtime, processor: realtime}]
