<s:sbml xmlns:s="http://www.sbml.org/sbml/level3/version1/core" xmlns:fbc="http://www.sbml.org/sbml/level3/version1/fbc/version1">
<s:model id="cell">
<s:listOfSpecies><s:species id="a"/><s:species id="bé"/></s:listOfSpecies>
<s:listOfReactions>
<s:reaction id="in-1"><s:listOfProducts><s:speciesReference species="a"/></s:listOfProducts></s:reaction>
<s:reaction id="turn"><s:listOfReactants><s:speciesReference species="a" stoichiometry="2"/></s:listOfReactants>
<s:listOfProducts><s:speciesReference species="bé" stoichiometry=".5"/></s:listOfProducts></s:reaction>
<s:reaction id="out"><s:listOfReactants><s:speciesReference species="bé"/></s:listOfReactants></s:reaction>
</s:listOfReactions>
<fbc:listOfFluxBounds>
<fbc:fluxBound fbc:reaction="in-1" fbc:operation="greaterEqual" fbc:value="-INF"/>
<fbc:fluxBound fbc:reaction="in-1" fbc:operation="lessEqual" fbc:value="5"/>
<fbc:fluxBound fbc:reaction="turn" fbc:operation="greaterEqual" fbc:value="0"/>
<fbc:fluxBound fbc:reaction="turn" fbc:operation="lessEqual" fbc:value="1e30"/>
<fbc:fluxBound fbc:reaction="out" fbc:operation="greaterEqual" fbc:value="0"/>
<fbc:fluxBound fbc:reaction="out" fbc:operation="lessEqual" fbc:value="5"/>
<fbc:fluxBound fbc:reaction="out" fbc:operation="lessEqual" fbc:value="9"/>
</fbc:listOfFluxBounds>
<fbc:listOfObjectives fbc:activeObjective="o"><fbc:objective fbc:id="o" fbc:type="maximize">
<fbc:listOfFluxObjectives><fbc:fluxObjective fbc:reaction="out" fbc:coefficient="3"/></fbc:listOfFluxObjectives>
</fbc:objective></fbc:listOfObjectives>
</s:model>
</s:sbml>
