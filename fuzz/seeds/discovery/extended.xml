<requestForLocationInformation a="1"><anyExt><every s="5"/></anyExt></requestForLocationInformation>
