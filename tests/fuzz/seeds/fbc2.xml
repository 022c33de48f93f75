<?xml version="1.0"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" xmlns:f="http://www.sbml.org/sbml/level3/version1/fbc/version2">
<model id="cell">
<listOfParameters>
<parameter id="low" value="-INF"/><parameter id="zero" value="0"/><parameter id="five" value="5"/><parameter id="high" value="INF"/>
</listOfParameters>
<listOfSpecies><species id="M_a"/><species id="M_bé" boundaryCondition="false"/><species id="M_air" boundaryCondition="true"/></listOfSpecies>
<listOfReactions>
<reaction id="R_in__45__1" f:lowerFluxBound="low" f:upperFluxBound="five">
<listOfReactants><speciesReference species="M_air"/></listOfReactants>
<listOfProducts><speciesReference species="M_a"/></listOfProducts></reaction>
<reaction id="R_turn" f:lowerFluxBound="zero" f:upperFluxBound="high">
<listOfReactants><speciesReference species="M_a" stoichiometry="3"/></listOfReactants>
<listOfProducts><speciesReference species="M_bé" stoichiometry="0.5"/><speciesReference species="M_a"/></listOfProducts></reaction>
<reaction id="R_out" f:lowerFluxBound="zero" f:upperFluxBound="five">
<listOfReactants><speciesReference species="M_bé"/></listOfReactants></reaction>
</listOfReactions>
<f:listOfObjectives f:activeObjective="second">
<f:objective f:id="first" f:type="minimize"><f:listOfFluxObjectives><f:fluxObjective f:reaction="R_turn" f:coefficient="1"/></f:listOfFluxObjectives></f:objective>
<f:objective f:id="second" f:type="maximize"><f:listOfFluxObjectives><f:fluxObjective f:reaction="R_out" f:coefficient="3"/></f:listOfFluxObjectives></f:objective>
</f:listOfObjectives>
</model>
</sbml>
