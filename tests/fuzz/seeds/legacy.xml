<sbml level="2" version="1"><model id="cell">
<listOfSpecies><species id="a"/><species id="b&#233;"/></listOfSpecies>
<listOfReactions>
<reaction id="in-1"><listOfProducts><speciesReference species="a"/></listOfProducts>
<kineticLaw><listOfParameters><parameter id="LOWER_BOUND" value="-INF"/><parameter id="UPPER_BOUND" value="5"/></listOfParameters></kineticLaw></reaction>
<reaction id="turn"><listOfReactants><speciesReference species="a" stoichiometry="2"/></listOfReactants>
<listOfProducts><speciesReference species="b&#233;" stoichiometry="0.5"/></listOfProducts>
<kineticLaw><listOfParameters><parameter id="LOWER_BOUND" value="0"/><parameter id="UPPER_BOUND" value="INF"/></listOfParameters></kineticLaw></reaction>
<reaction id="out"><listOfReactants><speciesReference species="b&#233;"/></listOfReactants>
<kineticLaw><listOfParameters><parameter id="LOWER_BOUND" value="0"/><parameter id="UPPER_BOUND" value="5"/>
<parameter id="OBJECTIVE_COEFFICIENT" value="3"/></listOfParameters></kineticLaw></reaction>
</listOfReactions>
</model></sbml>
