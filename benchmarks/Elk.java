import java.io.File;
import org.semanticweb.elk.owlapi.ElkReasonerFactory;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.model.OWLClass;
import org.semanticweb.owlapi.model.OWLOntology;
import org.semanticweb.owlapi.reasoner.OWLReasoner;

/** Prints how many subsumptions ELK finds between two different named classes of the ontology in a file. */
public class Elk {
    public static void main(String[] arguments) throws Exception {
        OWLOntology ontology =
            OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(new File(arguments[0]));
        OWLReasoner reasoner = new ElkReasonerFactory().createReasoner(ontology);
        long count = 0;
        for (OWLClass narrow : ontology.getClassesInSignature()) {
            if (!narrow.isBuiltIn()) {
                count += reasoner.getSuperClasses(narrow, false).entities().filter(wide -> !wide.isBuiltIn()).count();
                count += reasoner.getEquivalentClasses(narrow).entities().filter(same -> !same.isBuiltIn()).count() - 1;
            }
        }
        System.out.println(count);
        reasoner.dispose();
    }
}
