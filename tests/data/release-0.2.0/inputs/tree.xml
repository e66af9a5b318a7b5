<opsa-mef>
  <define-fault-tree name="intake">
    <label>A made-up cooling water intake</label>
    <define-gate name="no-water">
      <or>
        <gate name="pumps-lost"/>
        <basic-event name="screen"/>
        <basic-event name="pipe"/>
      </or>
    </define-gate>
    <define-gate name="pumps-lost">
      <atleast min="2">
        <basic-event name="pump-a"/>
        <basic-event name="pump-b"/>
        <basic-event name="pump-c"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-parameter name="pump-life" unit="years"><float value="4"/></define-parameter>
    <define-parameter name="blocking" unit="years-1"><float value="0.1"/></define-parameter>
    <define-parameter name="bursting" unit="years-1"><float value="0.001"/></define-parameter>
    <define-basic-event name="pump-a">
      <Weibull><parameter name="pump-life"/><float value="2.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="pump-b">
      <Weibull><parameter name="pump-life"/><float value="2.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="pump-c">
      <Weibull><parameter name="pump-life"/><float value="2.5"/><float value="0"/><system-mission-time/></Weibull>
    </define-basic-event>
    <define-basic-event name="screen">
      <exponential><parameter name="blocking"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="pipe">
      <exponential><parameter name="bursting"/><system-mission-time/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
