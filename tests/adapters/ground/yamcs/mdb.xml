<?xml version="1.0" encoding="UTF-8"?>
<!-- The commands of the tests' profile, as PUS packets of APID 0x65. Yamcs fills in count, length and CRC. -->
<SpaceSystem name="DEMO" xmlns="http://www.omg.org/spec/XTCE/20180204">
  <TelemetryMetaData>
    <ContainerSet>
      <SequenceContainer name="Telemetry"><EntryList/></SequenceContainer>
    </ContainerSet>
  </TelemetryMetaData>
  <CommandMetaData>
    <ArgumentTypeSet>
      <IntegerArgumentType name="u8" signed="false"><IntegerDataEncoding sizeInBits="8"/></IntegerArgumentType>
      <IntegerArgumentType name="u16" signed="false"><IntegerDataEncoding sizeInBits="16"/></IntegerArgumentType>
      <IntegerArgumentType name="u32" signed="false"><IntegerDataEncoding sizeInBits="32"/></IntegerArgumentType>
    </ArgumentTypeSet>
    <MetaCommandSet>
      <MetaCommand name="HEATER_ON">
        <ArgumentList>
          <Argument name="valve" argumentTypeRef="u8"/>
        </ArgumentList>
        <CommandContainer name="HEATER_ON">
          <EntryList>
            <FixedValueEntry binaryValue="1865C00000002F82010000" sizeInBits="88"/>
            <ArgumentRefEntry argumentRef="valve"/>
          </EntryList>
        </CommandContainer>
      </MetaCommand>
      <MetaCommand name="ARM">
        <ArgumentList>
          <Argument name="valve" argumentTypeRef="u8"/>
        </ArgumentList>
        <CommandContainer name="ARM">
          <EntryList>
            <FixedValueEntry binaryValue="1865C00000002F82020000" sizeInBits="88"/>
            <ArgumentRefEntry argumentRef="valve"/>
          </EntryList>
        </CommandContainer>
      </MetaCommand>
      <MetaCommand name="FIRE">
        <ArgumentList>
          <Argument name="valve" argumentTypeRef="u8"/>
          <Argument name="on_time_ms" argumentTypeRef="u32"/>
        </ArgumentList>
        <CommandContainer name="FIRE">
          <EntryList>
            <FixedValueEntry binaryValue="1865C00000002F82030000" sizeInBits="88"/>
            <ArgumentRefEntry argumentRef="valve"/>
            <ArgumentRefEntry argumentRef="on_time_ms"/>
          </EntryList>
        </CommandContainer>
        <DefaultSignificance consequenceLevel="critical"/>
      </MetaCommand>
      <MetaCommand name="SAFE">
        <ArgumentList>
          <Argument name="valve" argumentTypeRef="u8"/>
        </ArgumentList>
        <CommandContainer name="SAFE">
          <EntryList>
            <FixedValueEntry binaryValue="1865C00000002F82040000" sizeInBits="88"/>
            <ArgumentRefEntry argumentRef="valve"/>
          </EntryList>
        </CommandContainer>
      </MetaCommand>
      <MetaCommand name="VERIFIED_SAFE">
        <ArgumentList>
          <Argument name="valve" argumentTypeRef="u8"/>
        </ArgumentList>
        <CommandContainer name="VERIFIED_SAFE">
          <EntryList>
            <FixedValueEntry binaryValue="1865C00000002F82040000" sizeInBits="88"/>
            <ArgumentRefEntry argumentRef="valve"/>
          </EntryList>
        </CommandContainer>
        <VerifierSet>
          <AcceptedVerifier name="Accepted">
            <ContainerRef containerRef="Telemetry"/>
            <CheckWindow timeToStopChecking="PT0.3S" timeWindowIsRelativeTo="commandRelease"/>
          </AcceptedVerifier>
        </VerifierSet>
      </MetaCommand>
      <MetaCommand name="DELETE">
        <ArgumentList>
          <Argument name="n" argumentTypeRef="u16"/>
          <Argument name="source_id" argumentTypeRef="u16"/>
          <Argument name="apid" argumentTypeRef="u16"/>
          <Argument name="count" argumentTypeRef="u16"/>
        </ArgumentList>
        <CommandContainer name="DELETE">
          <EntryList>
            <FixedValueEntry binaryValue="1865C00000002F0B050000" sizeInBits="88"/>
            <ArgumentRefEntry argumentRef="n"/>
            <ArgumentRefEntry argumentRef="source_id"/>
            <ArgumentRefEntry argumentRef="apid"/>
            <ArgumentRefEntry argumentRef="count"/>
          </EntryList>
        </CommandContainer>
      </MetaCommand>
    </MetaCommandSet>
  </CommandMetaData>
</SpaceSystem>
